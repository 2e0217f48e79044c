/** From the sources of a call to its batches. */
import { isAmong } from '../columns/names.js'
import { mapConcurrently } from '../concurrently.js'
import type { Mode } from '../config/schema.js'
import { RefusalError, UsageError } from '../errors.js'
import { compareValues } from '../history/model.js'
import { quote } from '../problems.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Entry, OpenStorage } from '../storage/storage.js'
import { locate, normalizeUri } from '../storage/uri.js'
import type { BatchReport } from '../table/commits.js'
import { formatInstant, parseInstant } from '../values/instants.js'
import { datedFolders, folderValuesOf } from './folders.js'
import { type NameOptions, nameTimeReader } from './name-times.js'
import { DMS_FULL_LOAD } from './producers/dms.js'

/** A file, pinned to the content that it had when it was listed. */
export interface SourceFile {
  uri: string
  size: number
  etag: string
  modifiedMs: number
  /** The `name=value` folders between the source that was named and this file. */
  folderValues: Record<string, string | null>
  /** If the source that was named is a folder: how many folders lead to this file, that one included. */
  depth?: number
}

/** One delivery of files. */
export interface Batch {
  files: SourceFile[]
  /** ISO 8601, in UTC. */
  at: string
  timeSource: BatchReport['timeSource']
}

/** The files that the sources name or hold, each once, in natural order. */
export async function listSources(sources: string[], open: OpenStorage): Promise<SourceFile[]> {
  const found = (await mapConcurrently(sources, PARALLEL_REQUESTS, (source) => listSource(source, open))).flat()
  // A file that was reached twice keeps the columns of the longer way to it.
  const byUri = new Map(found.sort((a, b) => (a.depth ?? 0) - (b.depth ?? 0)).map((file) => [file.uri, file]))
  const keyed = [...byUri.values()].map((file) => ({ file, key: naturalKey(file.uri) }))
  return keyed
    .sort((a, b) => compareValues(a.key, b.key) || compareValues(a.file.uri, b.file.uri))
    .map(({ file }) => file)
}

async function listSource(source: string, open: OpenStorage): Promise<SourceFile[]> {
  const uri = normalizeUri(source)
  const { root, path } = locate(uri)
  const entry = path === '' || source.endsWith('/') ? undefined : await open(root).stat(path)
  // On S3 one name can be both an object, often an empty placeholder, and a prefix.
  if (entry && entry.size > 0) return [sourceFile(uri, entry)]
  const files: SourceFile[] = []
  for await (const inner of open(uri).list('')) {
    if (isSkipped(inner.path)) continue
    const folders = inner.path.split('/').slice(0, -1)
    const file = sourceFile(`${uri}/${inner.path}`, inner)
    files.push({ ...file, folderValues: folderValuesOf(folders), depth: folders.length + 1 })
  }
  if (files.length > 0) return files
  if (entry) return [sourceFile(uri, entry)]
  throw new RefusalError(
    `${uri} does not exist, or holds no files. In a folder, names that start with _ or . are skipped.`,
    { code: 'no-source' },
  )
}

function sourceFile(uri: string, { size, etag, modifiedMs }: Entry): SourceFile {
  return { uri, size, etag, modifiedMs, folderValues: {} }
}

/** Whether a path inside a folder is no data: hidden, a placeholder for a folder, or a note that Athena or Excel leaves. */
export function isSkipped(path: string): boolean {
  return /(^|\/)([_.]|~\$|$)|_\$folder\$$|\.csv\.metadata$/.test(path)
}

/** Orders `part-2` before `part-10`, the same in every locale. */
function naturalKey(uri: string): string {
  return uri.replace(/\d+/g, (digits) => digits.padStart(24, '0'))
}

interface GroupOptions extends NameOptions {
  at?: string
  mode: Mode
  /** Columns that the configuration asks for. A dated folder of such a name stays a column. */
  wantedColumns?: string[]
}

type ReadName = ReturnType<typeof nameTimeReader>

interface Timing {
  time: bigint
  timeSource: Batch['timeSource']
}

/** The batches that the files make, oldest first. */
export function groupBatches(files: SourceFile[], options: GroupOptions): Batch[] {
  const readName = nameTimeReader(options)
  const given = options.at === undefined ? undefined : givenTiming(options.at, options.timeZone)
  const timings = files.map((file) => given ?? timingInPath(file, readName))
  const undated = files.filter((_, index) => !timings[index])
  const unplaced = undated.find((file) => options.mode === 'snapshot' || !DMS_FULL_LOAD.test(file.uri))
  if (options.mode !== 'changes' && undated.length < files.length && unplaced) {
    const dated = files[timings.findIndex(Boolean)]
    throw new RefusalError(
      `${dated.uri} has a date in its path and ${unplaced.uri} has none, so the order of these snapshots is unknown. ` +
        (DMS_FULL_LOAD.test(unplaced.uri)
          ? 'They seem to be written by AWS DMS: "scd2 init SOURCE --key COLUMN > scd2.yaml" writes the settings that read them.'
          : 'Merge them in separate calls, or give --at if they are parts of one snapshot.'),
      { code: 'undated-snapshot' },
    )
  }
  const modified: Timing = { time: newestModification(undated), timeSource: 'modified' }
  const groups = new Map<bigint, Timing & { files: SourceFile[] }>()
  files.forEach((file, index) => {
    const timing = timings[index] ?? modified
    const group = groups.get(timing.time) ?? { ...timing, files: [] }
    group.files.push(file)
    groups.set(timing.time, group)
  })
  return [...groups.values()]
    .sort((a, b) => compareValues(a.time, b.time))
    .map(({ files, time, timeSource }) => ({
      files: withoutDeliveryDate(files, readName, options.wantedColumns ?? []),
      at: formatInstant(time),
      timeSource,
    }))
}

export function newestModification(files: readonly SourceFile[]): bigint {
  return BigInt(files.reduce((newest, file) => Math.max(newest, Math.floor(file.modifiedMs)), 0)) * 1000n
}

function givenTiming(at: string, timeZone: string): Timing {
  const time = parseInstant(at, timeZone)
  if (time !== undefined) return { time, timeSource: 'option' }
  throw new UsageError(`--at: ${quote(at)} is not an ISO 8601 time. Write it as 2024-05-01 or 2024-05-01T06:30:00Z.`, {
    code: 'bad-option',
  })
}

/** Athena names a part after its query, which says when that ran and not which day the data is of. */
const ATHENA_PART = /^\d{8}_\d{6}_\d{5}_[a-z\d]{5}(?![a-z\d])/

function timingInPath(file: SourceFile, readName: ReadName): Timing | undefined {
  const name = file.uri.slice(file.uri.lastIndexOf('/') + 1)
  const inName = readName(name)
  if (inName === undefined || ATHENA_PART.test(name)) {
    for (const { text } of foldersOf(file)) {
      const time = readName(text)
      if (time !== undefined) return { time, timeSource: 'folder' }
    }
  }
  return inName === undefined ? undefined : { time: inName, timeSource: 'name' }
}

function foldersOf({ uri, depth = 1 }: SourceFile) {
  return datedFolders(
    uri
      .replace(/^s3:\/\/[^/]*/, '')
      .split('/')
      .slice(0, -1),
    depth,
  )
}

/** A date that all of a batch's files lie under says when they were delivered. As a column it would version every row. */
function withoutDeliveryDate(files: SourceFile[], readName: ReadName, wanted: string[]): SourceFile[] {
  const { folderValues } = files[0]
  const isShared = (name: string) =>
    name in folderValues && files.every((file) => file.folderValues[name] === folderValues[name])
  const dropped = foldersOf(files[0])
    .filter(({ names, text }) => names.length > 0 && names.every(isShared) && isDate(text, readName))
    .flatMap(({ names }) => names.filter((name) => !isAmong(wanted, name)))
  return files.map((file) => ({
    ...file,
    folderValues: Object.fromEntries(Object.entries(file.folderValues).filter(([name]) => !dropped.includes(name))),
  }))
}

function isDate(text: string, readName: ReadName): boolean {
  try {
    return readName(text) !== undefined
  } catch {
    // It is a date all the same, only of unclear order.
    return true
  }
}
