/** What a change event says of itself, in whichever format it came. */

export type Image = 'before' | 'after'

/** The event that a reader is at. Values are text. */
export interface Event {
  operation(): string | null
  /** A field of its `source`. Undefined if there is no such field. */
  source(name: string): string | null | undefined
  /** When the connector saw it, in milliseconds. */
  seenAt(): string | null | undefined
  has(image: Image): boolean
  cell(image: Image, column: string): string | null
}

/** How a database orders its changes. */
export interface Log {
  /** A field that only its events have. */
  sign: string
  /** Integers, of which the first counts most. */
  parts: ((event: Event) => string | null)[]
  /** Its commit times may be cut to the second. */
  wholeSeconds?: boolean
}

const field = (name: string) => (event: Event) => event.source(name) ?? null

/** Such as `00000027:00000758:0005` or `0x001234.00012345.0124`. */
const hex = (name: string) => (event: Event) => {
  const digits = event.source(name)?.replace(/^\s*0x|[\s:.]/gi, '')
  return digits && /^[\da-f]+$/i.test(digits) ? String(BigInt(`0x${digits}`)) : null
}

const lastNumberIn = (name: string) => (event: Event) => /(\d+)\D*$/.exec(event.source(name) ?? '')?.[1] ?? null

const either =
  (...parts: Log['parts']) =>
  (event: Event) =>
    parts.reduce<string | null>((found, part) => found ?? part(event), null)

export const LOGS: Record<string, Log> = {
  // An incremental snapshot has no LSN, but its sequence says how far the log had got.
  postgresql: { sign: 'lsn', parts: [either(field('lsn'), lastNumberIn('sequence'))] },
  mysql: { sign: 'pos', parts: [lastNumberIn('file'), field('pos'), field('row')], wholeSeconds: true },
  sqlserver: { sign: 'commit_lsn', parts: [hex('commit_lsn'), hex('change_lsn'), field('event_serial_no')] },
  oracle: {
    sign: 'scn',
    parts: [
      either(field('commit_scn'), field('scn')),
      field('scn'),
      either(hex('lcr_position'), hex('rs_id')),
      field('ssn'),
      field('txSeq'),
    ],
    wholeSeconds: true,
  },
}

export function logOf(event: Event): string | undefined {
  return Object.keys(LOGS).find((name) => event.source(LOGS[name].sign) !== undefined)
}

/** Microseconds, or 0 for no time: MySQL has given that for the rows of a snapshot. */
function microsOf(text: string | null | undefined, perUnit: number): number {
  const micros = Number(text) * perUnit
  return Number.isSafeInteger(micros) && micros > 0 ? micros : 0
}

/** Oracle's `ts_ms` is the time of the statement, and it has the commit's apart. */
export function commitTime(event: Event): number {
  return (
    microsOf(event.source('commit_ts_ms'), 1000) ||
    microsOf(event.source('ts_us'), 1) ||
    microsOf(event.source('ts_ms'), 1000)
  )
}

export function seenTime(event: Event): number {
  return microsOf(event.seenAt(), 1000)
}
