import { forShell } from '../problems.js'

/** What an `alter` is asked to do. All but `rename` and `remove` take a column's old name or its new one. */
export interface ColumnChanges {
  /** From a column's name to its new one. */
  rename?: Record<string, string>
  types?: Record<string, string>
  /** How the stored values are read, and files from then on, as in the configuration. */
  formats?: Record<string, string>
  /** The values that become null, and are read as null from then on. */
  nullValuesIn?: Record<string, string[]>
  remove?: string[]
}

/** The command for a message to advise. It must end its line. */
export function alterCommand({ rename, types, formats, nullValuesIn, remove = [] }: ColumnChanges): string {
  const pairs = (flag: string, values: Record<string, string | string[]> = {}) =>
    Object.entries(values).flatMap(([name, some]) =>
      [some].flat().map((one) => `${flag} ${forShell(`${name}=${one}`)}`),
    )
  return [
    'scd2 alter <table>',
    ...pairs('--rename', rename),
    ...pairs('--type', types),
    ...pairs('--format', formats),
    ...pairs('--null-value', nullValuesIn),
    ...remove.map((name) => `--remove ${forShell(name)}`),
  ].join(' ')
}
