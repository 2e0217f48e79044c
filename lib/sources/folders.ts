/** What the folders above a file say: values of columns, and times. */
import { unescape as percentDecoded } from 'node:querystring'

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__'

/** The two sides of `name=value`. Any other folder is a value with no name. */
function splitFolder(folder: string): { name?: string; value: string } {
  const at = folder.indexOf('=')
  if (at < 1) return { value: folder }
  return { name: percentDecoded(folder.slice(0, at)), value: percentDecoded(folder.slice(at + 1)) }
}

export function folderValuesOf(folders: string[]): Record<string, string | null> {
  const named = folders.map(splitFolder).filter(({ name }) => name !== undefined)
  return Object.fromEntries(named.map(({ name, value }) => [name, value === HIVE_NULL ? null : value]))
}

/** One folder, or several in a row, that may be named for a time. */
interface DatedFolders {
  /** As one name. */
  text: string
  /** The columns that they would otherwise be. */
  names: string[]
}

const UNITS = [
  { name: /^(.*_)?(year|yyyy|yr|y)$/i, value: /^(19|20)\d\d$/ },
  { name: /^(.*_)?(month|mm|mon|mo|m)$/i, value: /^(0?[1-9]|1[0-2])$/ },
  { name: /^(.*_)?(day|dd|d)$/i, value: /^(0?[1-9]|[12]\d|3[01])$/ },
  { name: /^(.*_)?(hour|hh|hr|h)$/i, value: /^([01]?\d|2[0-3])$/ },
  { name: /^(.*_)?(minute|min|mi)$/i, value: /^[0-5]?\d$/ },
]
const HOUR_UNIT = 3

/**
 * The folders to look for a time in, nearest first. One that has other words beside a date, such as
 * `export_2024-05-01`, counts only among the `depth` nearest: further up it names a project or a temporary folder.
 */
export function datedFolders(path: string[], depth: number): DatedFolders[] {
  const folders = path.map(splitFolder)
  const found: DatedFolders[] = []
  for (let at = 0; at < folders.length; at++) {
    const { name, value } = folders[at]
    const units = unitsFrom(folders.slice(at), 0)
    const spread = units.length >= HOUR_UNIT
    const isNear = name === undefined && at >= folders.length - depth
    if (!spread && !isNear && !/^\d[-+\d_.: TZ]+$/.test(value)) continue
    // Only a name says that what follows `2024-05-01/` is an hour, and not the number of a part.
    const hasHour = /^(\d{4}-\d\d-\d\d|\d{8})$/.test(value) && folders[at + 1]?.name !== undefined
    const clock = spread ? units.slice(HOUR_UNIT) : hasHour ? unitsFrom(folders.slice(at + 1), HOUR_UNIT) : []
    const date = spread ? units.slice(0, HOUR_UNIT).join('-') : value
    const used = folders.slice(at, at + (spread ? HOUR_UNIT : 1) + clock.length)
    const text = clock.length > 0 ? `${date}T${clock.join('')}` : date
    found.unshift({ text, names: used.flatMap((folder) => folder.name ?? []) })
    at += used.length - 1
  }
  return found
}

/** The values of the leading folders that count one unit after another, each with at least two digits. */
function unitsFrom(folders: { name?: string; value: string }[], first: number): string[] {
  const count = [...UNITS.slice(first), undefined].findIndex((unit, index) => {
    const { name, value = '' } = folders[index] ?? {}
    const isNamedRight = name === undefined ? first + index < HOUR_UNIT || value.length === 2 : unit?.name.test(name)
    return !(isNamedRight && unit?.value.test(value))
  })
  return folders.slice(0, count).map(({ value }) => value.padStart(2, '0'))
}
