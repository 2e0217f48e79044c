/** Text that a spreadsheet would run is printed behind an apostrophe, which the `scd2` dialect takes off again. */

const FORMULA_START = /^(?:[\t\r]|\s*[-=+@＝＋－＠])/
const SIGNED_NUMBER = /^\s*[-+](?:\p{Sc}?[\d.,]*(?:e[-+]?\d+)?%?)$/iu
const PHONE_NUMBER = /^\s*\+[\d ()./-]+(?:(?:x|ext\.? ?)\d+)?$/i

/** Text that only looks guarded is guarded too, so that the two can be told apart. */
export function needsGuard(text: string): boolean {
  const bare = text[0] === "'" ? text.replace(/^'+/, '') : text
  return FORMULA_START.test(bare) && !SIGNED_NUMBER.test(bare) && !PHONE_NUMBER.test(bare)
}

export function isGuarded(text: string): boolean {
  return text[0] === "'" && needsGuard(text)
}
