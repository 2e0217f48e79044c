/** How many bad rows a refusal spells out. The rest are only counted. */
export const PROBLEMS_SHOWN = 10

/** The first few things found wrong, and how many there were. Plain data, so that it can travel between steps. */
export interface Problems<T> {
  first: T[]
  total: number
}

export function noProblems<T>(): Problems<T> {
  return { first: [], total: 0 }
}

/** `describe` runs only for a problem that will be shown, so a file with a million bad rows is refused quickly. */
export function addProblem<T>(problems: Problems<T>, describe: () => T): void {
  if (problems.first.length < PROBLEMS_SHOWN) problems.first.push(describe())
  problems.total++
}

export function addProblems<T, U>(into: Problems<U>, from: Problems<T>, convert: (problem: T) => U): void {
  into.first.push(...from.first.slice(0, PROBLEMS_SHOWN - into.first.length).map(convert))
  into.total += from.total
}

export function listProblems({ first, total }: Problems<string>): string {
  const rest = total > first.length ? [`and ${total - first.length} more (${total} in all)`] : []
  return [...first, ...rest].map((line) => `  ${line}`).join('\n')
}

/** A user's value inside a message: quoted, on one line and of bounded length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text)
}

/** A word of a command that a message tells the user to run. */
export function forShell(word: string): string {
  return /^[\w=.-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}

/** Such as `1 row` and `1,204 rows`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`
}

/** `toLocaleString` would take longer to load than a small merge takes to run. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}
