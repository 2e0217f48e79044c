/** What is allowed in a key's history, but more likely a fault of the feed or the configuration. */
import { partitionPoint } from '../columns/keys.js'
import { formatInstant } from '../values/instants.js'
import type { Tick } from './clock.js'
import type { Ledger } from './ledger.js'
import { type Frame, isImportedStart, type Observation, type Version } from './model.js'
import { seesChange } from './rules.js'
import { mixesNumberAndText } from './sequence.js'
import type { Step, Timeline } from './timeline.js'

export function noteDoubts(
  { steps, versions }: Timeline,
  stored: readonly Version[],
  delivered: readonly Observation[],
  frame: Frame,
  ledger: Ledger,
) {
  let sequenced: Observation | undefined
  for (let index = 0; index < steps.length; index++) {
    const { observation, action } = steps[index]
    if (observation.sequence !== null && observation.kind !== 'truncate') {
      if (sequenced) doubtOrder(sequenced, observation, ledger)
      sequenced = observation
    }
    if (observation.kind === 'snapshot' && observation === delivered[0] && index + 1 < steps.length)
      doubtOutranked(observation, steps[index + 1], frame, ledger)
    if (action !== 'DELETE' || observation.kind !== 'change' || observation.sourceRow === undefined) continue
    const tick = frame.clock.tickOf(observation.time)
    if (!startsAt(stored, tick) || startsAt(versions, tick)) continue
    ledger.warn(
      'delete-wipes-version',
      observation,
      () =>
        `is deleted at ${formatInstant(observation.time)}, just when its stored version starts, so that version is gone. ` +
        "If a delete carries the row's old time, set mode: extract or deletedAtColumn",
    )
  }
}

function startsAt(versions: readonly Version[], tick: Tick): boolean {
  const version = versions.at(partitionPoint(versions.length, (index) => versions[index].start < tick))
  return version?.start === tick && !version.marker
}

function doubtOrder(earlier: Observation, later: Observation, ledger: Ledger): void {
  const delivered = later.sourceRow === undefined ? earlier : later
  if (delivered.sourceRow === undefined) return
  const [first, second] = [earlier.sequence as string, later.sequence as string]
  if (earlier.time === later.time && mixesNumberAndText(first, second)) {
    ledger.warn(
      'sequence-mixes-number-and-text',
      delivered,
      () =>
        `has two changes at ${formatInstant(later.time)} whose sequences are a number and text, and the number was put first. ` +
        'If both are hexadecimal, give the column the format hex',
    )
  } else if (second < first) {
    ledger.warn(
      'sequence-goes-backwards',
      delivered,
      () =>
        `has a lower sequence at ${formatInstant(later.time)} than at ${formatInstant(earlier.time)}, and the times decided. ` +
        'Check timeColumn and sequenceColumn',
    )
  }
}

function doubtOutranked(snapshot: Observation, next: Step, { grid }: Frame, ledger: Ledger): void {
  const { observation, before, after } = next
  if (observation.time !== snapshot.time || !isImportedStart(observation)) return
  if (before !== undefined && after !== undefined && !seesChange(snapshot.rules, before, after, grid)) return
  ledger.warn(
    'outranked-by-import',
    snapshot,
    () =>
      `has an imported version that starts at ${formatInstant(snapshot.time)} too, and that version stands. ` +
      'If the snapshot was taken later that day, merge it with its time of day in --at',
  )
}
