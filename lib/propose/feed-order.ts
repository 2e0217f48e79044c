import { listOf } from '../config/left-out.js'
import { quote } from '../problems.js'
import { epochFormats, type Producer } from '../sources/producers/producer.js'
import type { Draft } from './draft.js'
import { feedOf, isFilled, timeIn } from './feed.js'
import { historyOf } from './feed-key.js'
import * as names from './names.js'
import type { Sample, SampledColumn } from './sample.js'

/** Settles the mode, which turns on what the feed says of time, and what orders changes that share one. */
export function proposeOrder(draft: Draft, sample: Sample, key: SampledColumn[], producer?: Producer): void {
  const { envelope, timeColumn, sequenceColumn } = draft.config
  if (!envelope && !timeColumn && draft.given.mode !== 'changes') proposeOwnTime(draft, sample, key)
  draft.propose({ mode: 'changes' }, 'A batch holds only what changed.')
  if (envelope) return
  if (!draft.config.operationColumn && !draft.config.deletedAtColumn && producer) {
    draft.doubt('No column marks deletes, so none is seen. If each batch is the whole table, give --mode snapshot.')
  }
  const { config } = draft
  const isUnordered = config.operationColumn && !sequenceColumn && !config.beforeValues
  const order = [...(config.mode === 'changes' ? listOf(config.timeColumn) : []), ...listOf(sequenceColumn)]
  if (isUnordered || historyOf(sample, config, key).ties(order) > 0) {
    draft.propose({ duplicates: 'last' }, 'Of two changes that nothing else orders, the later file and line wins.')
  }
}

function proposeOwnTime(draft: Draft, sample: Sample, key: SampledColumn[]): void {
  const updated = timeIn(sample, (column) => names.namesUpdateTime(column) && !key.includes(column))
  const extract = "A batch says that its rows were so at the batch's time, and nothing of other keys."
  if (!updated) {
    draft.propose({ mode: 'extract' }, extract)
    draft.doubt(
      "This feed has no time column, so a change is dated by its file's name, and a key has one version for each batch. If a column does hold the time, set timeColumn.",
    )
    return
  }
  const created = isFilled(sample, updated) ? undefined : timeIn(sample, names.namesCreationTime)
  const timeColumn = created ? [updated.name, created.name] : updated.name
  const formats = epochFormats(feedOf(sample), listOf(timeColumn))
  draft.propose({ timeColumn, formats }, 'When a version starts. It is read, and is not a column of the table.')
  // A log of a row's versions would lose all but the last of each batch as an extract.
  if (!draft.config.beforeValues && historyOf(sample, draft.config, key).isLog(updated)) {
    draft.doubt(
      `Keys repeat with different ${quote(updated.name)}, so this is taken for a feed of changes, and that for their time.`,
    )
    return
  }
  draft.propose({ mode: 'extract' }, extract)
  draft.doubt(
    `The only time in this feed is the row's own ${quote(updated.name)}, which a delete leaves as it was. So the mode is extract, which dates such a delete by its batch.`,
  )
}
