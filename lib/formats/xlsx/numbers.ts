/** A sheet stores dates and times as numbers of days. Only a cell's format tells them from other numbers. */

/** What a number is shown as. A number here is the least count of digits, as in `00501`. */
export type Style = 'date' | 'datetime' | 'time' | 'duration' | number

/** Excel's `1900` counts a 29 February 1900 that never was. LibreOffice's `1899` agrees with it from March on. */
export type Epoch = '1899' | '1900' | '1904'

const DAY_MS = 86_400_000
const LEAP_DAY = 60
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i

/** The formats that need no definition, those of East Asia and Thailand included. */
function builtInStyle(id: number): Style {
  const within = (first: number, last: number) => id >= first && id <= last
  if (id === 22 || id === 77) return 'datetime'
  if (id === 46 || id === 79) return 'duration'
  if (within(18, 21) || within(32, 33) || within(45, 47) || within(75, 80)) return 'time'
  return within(14, 17) || within(27, 36) || within(50, 58) || within(71, 81) ? 'date' : 0
}

export function styleOf(id: number, code: string | undefined): Style {
  if (code === undefined) return builtInStyle(id)
  if (/^0{2,40}$/.test(code)) return code.length
  // Excel's own formats are at most 255 characters.
  const symbols = code
    .slice(0, 255)
    .replace(/"[^"]*"|[\\_*].|\[(?!(h+|m+|s+)\])[^\]]*\]|AM\/PM|A\/P|General|Standard/gi, '')
  if (symbols.includes('[')) return 'duration'
  if (/[hs]/i.test(symbols)) return /[yd]/i.test(symbols) ? 'datetime' : 'time'
  return /[ymd]/i.test(symbols) ? 'date' : 0
}

/** The text of a stored number: ISO for a date or a time, and otherwise all its digits and no more. */
export function numberText(stored: string, style: Style, epoch: Epoch, decimalMark: string): string {
  if (stored.length > 400 || !NUMBER.test(stored)) return stored
  const moment = typeof style === 'string' ? momentText(Number(stored), style, epoch) : undefined
  if (moment) return moment
  const text = plainNumber(stored).replace('.', decimalMark)
  return typeof style === 'number' && text.length < style && /^\d+$/.test(text) ? text.padStart(style, '0') : text
}

/** Excel writes 1.1 as 1.1000000000000001, which is the same double. Digits that no double has are kept. */
function plainNumber(stored: string): string {
  if (/^-?[1-9]\d*$/.test(stored) || /^-?\d+\.\d{18,}$/.test(stored.replace(/^-?0\.0+/, '0.'))) return stored
  const shortest = String(Number(stored))
  const [, sign, first, rest = '', power] = /^(-?)(\d)(?:\.(\d+))?e([-+]\d+)$/.exec(shortest) ?? []
  const exponent = Number(power)
  if (!(Math.abs(exponent) < 38)) return shortest
  return sign + (exponent > 0 ? first + rest.padEnd(exponent, '0') : `0.${'0'.repeat(-exponent - 1)}${first}${rest}`)
}

/** Times are rounded to the millisecond, which is the finest that a spreadsheet keeps. */
function momentText(days: number, style: Style, epoch: Epoch): string | undefined {
  const ms = Math.round(days * DAY_MS)
  if (!Number.isSafeInteger(ms)) return undefined
  if (style === 'duration' || (style === 'time' && ms >= 0 && ms < DAY_MS)) return clockText(ms)
  const day = Math.floor(ms / DAY_MS)
  const date = dateText(day, epoch)
  return date && (style === 'date' && ms === day * DAY_MS ? date : `${date} ${clockText(ms - day * DAY_MS)}`)
}

function dateText(day: number, epoch: Epoch): string | undefined {
  if (epoch === '1900' && day === LEAP_DAY) return '1900-02-29'
  const beforeLeapDay = epoch === '1900' && day > 0 && day < LEAP_DAY
  const date = new Date(
    epoch === '1904' ? Date.UTC(1904, 0, 1 + day) : Date.UTC(1899, 11, 30 + day + Number(beforeLeapDay)),
  )
  return date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date.toISOString().slice(0, 10) : undefined
}

function clockText(ms: number): string {
  if (ms < 0) return `-${clockText(-ms)}`
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, '0')
  const fraction = String((ms % 1000) / 1000).slice(1)
  return hours + new Date(ms % 3_600_000).toISOString().slice(13, 19) + fraction
}

/** A cell that is stored as ISO 8601, spelled as the others are. */
export function isoText(stored: string, style: Style): string {
  const text = stored.replace(/^T|Z$/, '').replace('T', ' ').replace(/\.0+$/, '')
  return style === 'date' ? text.replace(/ 00:00(:00)?$/, '') : text
}
