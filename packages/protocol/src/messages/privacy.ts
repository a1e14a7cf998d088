export const privacyMessages = {};
