export const jobMessages = {};
