// A function must give the same result for the same arguments, any of which may be null.

/** Accounts that were made for testing have a +test address. */
export function isReal(email) {
  return !email?.includes('+test@');
}

export function mailbox(address) {
  const at = address?.lastIndexOf('@') ?? -1;
  if (at < 1) return null;
  return { masked: `${[...address][0]}***${address.slice(at)}`, domain: address.slice(at + 1) };
}

export function tagList(tags) {
  return [...new Set(tags?.toLowerCase().match(/[^,\s]+/g))].sort();
}
