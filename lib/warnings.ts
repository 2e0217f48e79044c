/** Something that looks wrong and does not stop a batch. Each kind is told once: its first case, and how many there were. */
export interface Warning {
  /** Names the kind, and stays the same from release to release. */
  code: string
  message: string
  count: number
}

/** `describe` runs only for the first case of a kind. */
export function warn<T extends Warning>(warnings: T[], code: string, describe: () => Omit<T, 'code' | 'count'>): void {
  const known = warnings.find((warning) => warning.code === code)
  if (known) known.count++
  else warnings.push({ code, count: 1, ...describe() } as T)
}

export function joinWarnings<T extends Warning>(warnings: readonly T[]): T[] {
  const joined = new Map<string, T>()
  for (const warning of warnings) {
    const known = joined.get(warning.code)
    joined.set(warning.code, known ? { ...known, count: known.count + warning.count } : warning)
  }
  return [...joined.values()]
}
