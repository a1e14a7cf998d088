export { assessBinary, assessClasses, assessCounts, assessValues } from './assess.ts';
export { bestClass, logPartition, sigmoid } from './links.ts';
