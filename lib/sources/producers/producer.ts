import type { ConfigInput } from '../../config/schema.js'

/** A tool that writes change feeds, and the settings with which its files are read. */
export interface Producer {
  /** As it follows "written by". */
  name: string
  /** Whether a file of this address and these columns is its work. */
  wrote(columns: readonly string[], uri: string): boolean
  /** The columns that it adds to the table's own. Those that `settings` gives no part are to be dropped. */
  own: RegExp
  settings(feed: Feed): FeedSettings
}

/** What has been seen of a feed's files. */
export interface Feed {
  columns: readonly string[]
  /** Some of a column's values as text, each once, and none of them null. */
  values(column: string): string[]
}

export interface FeedSettings extends Omit<ConfigInput, 'key'> {
  doubts?: string[]
}

/** The columns that have these names in any letter case, in the order of the names. */
export function present(columns: readonly string[], ...names: string[]): string[] {
  return names.flatMap((name) => columns.find((column) => column.toLowerCase() === name.toLowerCase()) ?? [])
}

export function hasAll(columns: readonly string[], ...names: string[]): boolean {
  return present(columns, ...names).length === names.length
}

/** Whether a column has values, and all of them match. */
export function holds(feed: Feed, column: string, pattern: RegExp): boolean {
  const values = feed.values(column)
  return values.length > 0 && values.every((value) => pattern.test(value))
}

const EPOCHS = {
  'epoch-seconds': /^(0|\d{9,10})$/,
  'epoch-millis': /^(0|\d{12,13})$/,
  'epoch-micros': /^(0|\d{15,16})$/,
  'epoch-nanos': /^(0|\d{18,19})$/,
}

/** For those of the columns that count time from 1970, their unit. */
export function epochFormats(feed: Feed, columns: string[]): Record<string, string> {
  return Object.fromEntries(
    columns.flatMap((column) =>
      Object.entries(EPOCHS)
        .filter(([, digits]) => holds(feed, column, digits) && !holds(feed, column, /^0$/))
        .map(([format]) => [column, format]),
    ),
  )
}

export function hexFormats(columns: string[]): Record<string, string> {
  return Object.fromEntries(columns.map((column) => [column, 'hex']))
}
