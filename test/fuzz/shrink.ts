/**
 * Makes a failing case smaller for as long as it still fails. A case is numbers in lists and objects, in which every
 * shorter list and every lower number is valid. The library's shrinker starts over after each success, which takes minutes.
 */
export async function shrink<T>(value: T, fails: (candidate: T) => Promise<boolean>): Promise<T> {
  for (let last; last !== JSON.stringify(value); value = await pass(value, fails))
    last = JSON.stringify(value);
  return value;
}

async function pass(value, fails) {
  if (typeof value === 'number') {
    for (let lower = 0; lower < Math.min(value, 3); lower++) if (await fails(lower)) return lower;
    return value;
  }
  if (Array.isArray(value)) {
    for (const size of [256, 64, 16, 8, 4, 3, 2, 1].filter((size) => size <= value.length)) {
      for (let at = value.length - size; at >= 0; at -= size > 8 ? size : 1) {
        const shorter = value.toSpliced(at, size);
        if (shorter.length < value.length && (await fails(shorter))) value = shorter;
      }
    }
  }
  for (const name of Object.keys(value)) {
    const replaced = (part) =>
      Array.isArray(value) ? value.with(Number(name), part) : { ...value, [name]: part };
    value = replaced(await pass(value[name], (part) => fails(replaced(part))));
  }
  return value;
}
