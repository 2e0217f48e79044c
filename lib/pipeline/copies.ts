/**
 * Under SSE-KMS the same bytes get a new ETag with each upload, so the record of sources does not know a rewound file
 * that comes again. S3's checksum stays the same, so a note for each content names the ETags that it came under.
 */
import { createHash } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
import type { Batch, SourceFile } from '../sources/batches.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import { locate } from '../storage/uri.js'
import { outcomeOf, recordOutcome, SOURCE_RECORD } from '../table/source-record.js'
import type { Pipeline } from './deployment.js'
import { readNote, writeNote } from './notes.js'

/** An export that seldom changes comes under a new ETag each day. */
const ETAGS_KEPT = 30

/** Records as rewound each batch whose files all came before and were rewound, and says whether there was one. */
export async function keepCopiesOut(batches: Batch[], pipeline: Pipeline): Promise<boolean> {
  if (!pipeline.site.kms) return false
  const all = batches.flatMap(({ files }) => files)
  const answers = await mapConcurrently(all, PARALLEL_REQUESTS, (file) => cameAndWasRewound(file, pipeline))
  const rewound = new Set(all.filter((_, index) => answers[index]))
  const copies = batches.flatMap(({ files }) => (files.every((file) => rewound.has(file)) ? files : []))
  await recordOutcome(pipeline.open(pipeline.table), copies, 'rewound')
  return copies.length > 0
}

async function cameAndWasRewound({ uri, size, etag }: SourceFile, { table, open }: Pipeline): Promise<boolean> {
  const { root, path } = locate(uri)
  const checksum = await open(root).checksum?.(path, etag)
  if (!checksum) return false
  const record = open(table)
  const hash = createHash('sha256').update(`${checksum} ${size} ${uri}`).digest('hex').slice(0, 32)
  const notePath = `${SOURCE_RECORD}contents/${hash}.json`
  const earlier = ((await readNote<string[]>(record, notePath)) ?? []).filter((other) => other !== etag)
  await writeNote(record, notePath, [etag, ...earlier].slice(0, ETAGS_KEPT))
  const outcomes = await mapConcurrently(earlier, PARALLEL_REQUESTS, (other) => outcomeOf(record, { uri, etag: other }))
  return outcomes.includes('rewound')
}
