import type { ErrorEntries } from './entry.ts';

export const serviceErrors = {
  WRONG_CERTIFICATE: {
    exit: 1,
    http: 503,
    summary: 'The server showed a certificate that is not the pinned one, or has expired.',
    remedy: 'Check the address. If the operator replaced the certificate, get the new one from them and pin it.',
  },
  BAD_CONFIG: {
    exit: 2,
    summary: 'A setting of the service is unknown or out of range.',
    remedy: 'Correct it; docs/deployment.md lists the settings.',
  },
  BAD_SERVICE_FILE: {
    exit: 2,
    summary: 'A file of the service, an invitation, a card or a policy is missing or damaged.',
    remedy: 'Check the path, or restore the file from its source.',
  },
  NEWER_SERVICE_FILE: {
    exit: 2,
    summary: 'A newer release wrote this file.',
    remedy: 'Upgrade Colonnade.',
  },
  FOLDER_NOT_EMPTY: {
    exit: 2,
    summary: 'The folder is not empty, and nothing in it was changed.',
    remedy: 'Choose a new or empty folder.',
  },
  FOLDER_IN_USE: {
    exit: 1,
    summary: 'Another process is already serving this folder.',
    remedy: 'Stop that one first.',
  },
  STORE_FAILED: {
    exit: 1,
    http: 503,
    summary: 'The service could not read or write its folder.',
    remedy: 'Check the free space on its disk, and that its user owns the folder.',
  },
  CANNOT_LISTEN: {
    exit: 1,
    summary: 'The service cannot listen on its address.',
    remedy: 'Stop whatever uses the port, or give another --listen.',
  },
  TLS_REQUIRED: {
    exit: 2,
    summary: 'Plain HTTP is only allowed on loopback.',
    remedy: 'Set tlsCert and tlsKey, or listen on 127.0.0.1.',
  },
  UNREACHABLE: {
    exit: 1,
    summary: 'The service did not answer.',
    remedy: 'Check that it is running, and its URL.',
  },
  SHUTTING_DOWN: {
    exit: 1,
    http: 503,
    summary: 'The service is shutting down.',
    remedy: 'Send the request again once it is back.',
  },
  UNAUTHENTICATED: {
    exit: 2,
    http: 401,
    summary: 'The API token is missing, wrong or revoked.',
    remedy: "Send `Authorization: Bearer TOKEN`. The first token is in admin.token, in the service's folder.",
  },
  FORBIDDEN: {
    exit: 2,
    http: 403,
    summary: "The token's role does not allow this.",
    remedy: 'Ask an administrator for a token with that role.',
  },
  BAD_REQUEST: {
    exit: 2,
    summary: 'The request is malformed.',
    remedy: 'Correct it; /docs describes every route.',
  },
  NO_SUCH_ROUTE: {
    exit: 2,
    http: 404,
    summary: 'There is no such route.',
    remedy: "Check the method and the path, and whether the route is the coordinator's or a party's; /docs lists them.",
  },
  WRONG_HOST: {
    exit: 2,
    http: 421,
    summary: "A simulation's dashboard answers only under its own address.",
    remedy: 'Open the link as it was printed. Through a tunnel, keep its port.',
  },
  BODY_TOO_LARGE: {
    exit: 2,
    http: 413,
    summary: "The request's body is over the limit.",
    remedy: 'Send less at a time, or raise the limit in the configuration.',
  },
  RATE_LIMITED: {
    exit: 1,
    http: 429,
    summary: 'The caller has made too many requests.',
    remedy: 'Wait for the seconds in Retry-After, or raise maxRequestsPerMinute.',
  },
  LIMIT_REACHED: {
    exit: 1,
    http: 429,
    summary: 'The service holds as many of these as it may.',
    remedy: 'End some, or raise the limit in the configuration.',
  },
  TOKEN_EXISTS: {
    exit: 2,
    http: 409,
    summary: 'A token of that name exists.',
    remedy: 'Choose another name, or revoke that token first.',
  },
  UNKNOWN_TOKEN: {
    exit: 2,
    http: 404,
    summary: 'There is no token of that name.',
    remedy: 'List the tokens to find its name.',
  },
} satisfies ErrorEntries;
