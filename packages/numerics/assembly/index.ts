export * from './cholesky';
export * from './dense';
export * from './sparse';
export * from './vector';
