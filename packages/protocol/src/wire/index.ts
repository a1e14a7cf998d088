export * from './frame.ts';
export * from './message-codec.ts';
export * from './packer.ts';
export * from './share-adder.ts';
export * from './trees.ts';
export * from './words.ts';
