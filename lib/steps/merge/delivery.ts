/** A key's source rows as observations. */

import { cellReader } from '../../columns/cells.js'
import { isNull } from '../../columns/column.js'
import { equality } from '../../columns/compare.js'
import { settleDuplicates } from '../../history/duplicates.js'
import { compareMoments, type Observation } from '../../history/model.js'
import { seenUnder } from '../../history/rules.js'
import { cellsReader } from '../../table/evidence-rows.js'
import { integerReader, type StoredHistory } from '../../table/histories.js'
import { formatInstant } from '../../values/instants.js'
import { batchTimesOf, joinTallies } from '../sharing.js'
import { isRanked, rankReader } from './ranks.js'
import type { Revision } from './revision.js'

/** Returns a function that gives the observations that count, in order. */
export function deliveryReader(revision: Revision): (history: StoredHistory) => Observation[] {
  const observationAt = observationReader(revision)
  const { time, sequence } = revision.extras
  const [setAside, oldImage] = [revision.extras.setAside?.data, revision.extras.oldImage?.data]
  const isFeed = revision.task.setting.kind === 'changes'
  const [sameTime, sameSequence] = [time, sequence].map((column) => (column ? equality(column) : () => true))
  // Left alone, the old image of a row that was set aside would delete its key.
  const goesWith = (row: number, bad: number) =>
    setAside?.[row] ||
    (oldImage?.[row] && (!isFeed || (time && isNull(time, bad)) || (sameTime(row, bad) && sameSequence(row, bad))))
  return (history) => {
    const bad = setAside && history.sourceRows.filter((row) => setAside[row])
    const good = bad?.length
      ? history.sourceRows.filter((row) => !bad.some((other) => goesWith(row, other)))
      : history.sourceRows
    // A snapshot sees a key once, so there any row outranks an old image.
    const rows = oldImage && !isFeed && good.some((row) => !oldImage[row]) ? good.filter((row) => !oldImage[row]) : good
    revision.tallyOf(undefined).actions.NOACTION += good.length - rows.length
    const observations = rows.map(observationAt)
    if (observations.length < 2) return observations
    return (revision.task.members ? memberByMember : withoutDuplicates)(observations, history, revision)
  }
}

function observationReader(revision: Revision): (row: number, index: number, rows: number[]) => Observation {
  const { task, extras, rules, frame } = revision
  const isFeed = task.setting.kind === 'changes'
  const batchTimes = batchTimesOf(task).map(BigInt)
  const timeOf = extras.time && integerReader(extras.time)
  const sequenceOf = extras.sequence && cellReader(extras.sequence)
  const [deleted, oldImage] = [extras.deleted?.data, extras.oldImage?.data]
  const cellsOf = cellsReader(extras.unseen, frame.grid)
  const rankAt = isRanked(task) ? rankReader(task) : undefined
  return (row, _, rows) => {
    // In a snapshot, sequences and ranks only choose among the rows of a key.
    const isOrdered = isFeed || rows.length > 1
    const batchTime = batchTimes[revision.memberOf(row)]
    const ownTime = timeOf?.(row)
    const isOldImage = isFeed && oldImage?.[row] === 1
    return {
      time: isFeed ? (ownTime ?? batchTime) : batchTime,
      kind: isOldImage ? 'oldImage' : isFeed ? 'change' : 'snapshot',
      sequence: (isOrdered ? (sequenceOf?.(row) ?? null) : null) as string | null,
      rank: isOrdered && rankAt && !isOldImage ? rankAt(revision.originOf(row)) : '',
      cells: deleted?.[row] ? undefined : seenUnder(rules, cellsOf(row, row), frame.grid),
      rowTime: !isFeed && ownTime !== undefined && ownTime < batchTime ? ownTime : undefined,
      rules,
      isPartial: false,
      sourceRow: row,
    }
  }
}

/** A row that another member has too is no duplicate in its own batch, but a repeat. */
function memberByMember(rows: Observation[], history: StoredHistory, revision: Revision): Observation[] {
  const byMember: Observation[][] = []
  for (const row of rows) {
    byMember[revision.memberOf(row.sourceRow)] ??= []
    byMember[revision.memberOf(row.sourceRow)].push(row)
  }
  const own = byMember.flatMap((group) => withoutDuplicates(group, history, revision))
  const standing = own.length > 1 ? withoutDuplicates([...own], history, revision, joinTallies([])) : own
  const stands = new Set(standing)
  for (const row of own) if (!stands.has(row)) revision.tallyOf(row.sourceRow).actions.NOACTION++
  return standing
}

function withoutDuplicates(
  rows: Observation[],
  history: StoredHistory,
  revision: Revision,
  tally = revision.tallyOf(rows[0].sourceRow),
): Observation[] {
  const { observations, copies, outranked, ties } = settleDuplicates(rows, revision.frame.grid)
  tally.duplicates += copies
  tally.actions.NOACTION += outranked
  for (const tie of ties) {
    const { kind, time } = tie[0]
    // Rows that `duplicates` once ordered can come again without it.
    const wasOrdered = history.evidence.some(
      (one) => one.of === 'observation' && one.observation.rank !== '' && compareMoments(one.observation, tie[0]) === 0,
    )
    if (wasOrdered && !revision.task.replace) {
      observations.push(...tie)
      observations.sort(compareMoments)
      continue
    }
    const sourceRows = tie.flatMap(({ sourceRow }) => sourceRow ?? [])
    revision.findings.tie(
      revision.keyRow,
      sourceRows,
      `has different rows${kind === 'snapshot' ? '' : ` at ${formatInstant(time)}`}`,
    )
  }
  return observations
}
