const KEY = 'colonnade-token';

/** The token lasts as long as the tab. Where the browser keeps no storage, it lasts until the page is loaded again. */
function stored<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export const savedToken = (): string | undefined => stored((storage) => storage.getItem(KEY)) ?? undefined;

export const saveToken = (token: string): void => stored((storage) => storage.setItem(KEY, token));

export const forgetToken = (): void => stored((storage) => storage.removeItem(KEY));

/** Takes the token out of a link's fragment, which a browser never sends, and out of the address bar. */
export function takeLinkedToken(): string | undefined {
  const [address, token] = location.hash.split('?token=');
  if (token === undefined) return undefined;
  history.replaceState(null, '', address);
  return token;
}
