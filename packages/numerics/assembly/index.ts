export * from './cholesky';
export * from './dense';
export * from './losses';
export * from './sparse';
export * from './vector';
