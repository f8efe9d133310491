// The API key. It lasts as long as the tab, unless the user asks to keep it on the device.

const NAME = "bicoh.api-key";

// Also held here, since a browser may deny the page its storage.
let key = withStorage(() => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME)) ?? "";

export const currentKey = () => key;
export const isRemembered = () => Boolean(withStorage(() => localStorage.getItem(NAME)));
export const authorization = () => (key ? { Authorization: `Bearer ${key}` } : {});

export function setKey(value, remember) {
  key = value;
  withStorage(() => {
    sessionStorage.removeItem(NAME);
    localStorage.removeItem(NAME);
    if (key) (remember ? localStorage : sessionStorage).setItem(NAME, key);
  });
}

function withStorage(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
