/**
 * What settles `1,234` and `1.234`. With no mark, a lone point is a decimal point and `1,234` is refused. With
 * `either`, as in a file with semicolons that shows no sign of its habits, both are refused.
 */
export type DecimalMark = '.' | ',' | 'either'

/** How text is read as values. */
export interface TextOptions {
  dateFormat?: string
  timestampFormat?: string
  /** The column's own, as `withFormat` sets it. */
  format?: string
  timeZone: string
  decimalMark?: DecimalMark
  /** Digits beyond microseconds are dropped instead of refused. */
  cutNanoseconds?: boolean
}

/** Why a value cannot be read, in words that follow it in a message. Returned, since a throw for each row is slow. */
export class Unreadable {
  constructor(readonly reason: string) {}
}

/** For text that is nothing like what its column holds. */
export function notA(what: string): Unreadable {
  return new Unreadable(`is not ${what}. If it means null, list it in nullValues or csv.nullValues`)
}
