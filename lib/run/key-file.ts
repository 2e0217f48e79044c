/** A list of keys, in any format that a source can have. */
import { cellsOf } from '../columns/cells.js'
import { RefusalError } from '../errors.js'
import { readInTurn } from '../formats/in-turn.js'
import { inspectSource } from '../formats/index.js'
import type { Chunk, SourceOptions } from '../formats/source.js'
import { listSources } from '../sources/batches.js'
import { findColumn, lookUp } from '../sources/binding.js'
import { pinnedFile } from '../sources/read.js'
import { openStorage } from '../storage/open.js'
import type { ReadableFile } from '../storage/storage.js'
import { normalizeUri } from '../storage/uri.js'
import { requireTable } from '../table/open.js'
import { textOf } from '../values/format.js'
import { TASK_BYTES } from './threads.js'

type Key = Record<string, string | null>

/** The file names all the key's columns, or has no header and just those. Its other columns are not read. */
export async function readKeyFile(table: string, source: string): Promise<Key[]> {
  const { key, rename } = (await requireTable(openStorage(normalizeUri(table)))).config
  const csv = { nullValues: [''], trim: true, allowShortRows: false }
  const options = {
    csv,
    expectedColumns: key,
    cutNanoseconds: [],
    unreadColumns: [],
    pieceBytes: TASK_BYTES,
    chunkBytes: TASK_BYTES,
  }
  const keys: Key[][] = []
  for (const entry of await listSources([source], openStorage)) {
    const file = pinnedFile(openStorage, entry)
    const named = await keysIn(file, key, rename, options).catch((error) => {
      if (!(error instanceof RefusalError) || error.code === 'bad-key-file') throw error
    })
    const found = named ?? (await keysIn(file, key, {}, { ...options, csv: { ...csv, columns: key } }))
    if (!found)
      throw new RefusalError(`${file.name} must have the key's columns: ${key.join(', ')}.`, { code: 'bad-key-file' })
    keys.push(found)
  }
  return keys.flat()
}

async function keysIn(file: ReadableFile, key: string[], rename: Record<string, string>, options: SourceOptions) {
  const layout = await inspectSource(file, options)
  const fields = layout.fields.map(({ name }, index) => ({ index, name: lookUp(rename, name) ?? name }))
  const places = key.flatMap((name) => findColumn(fields, name)?.index ?? [])
  if (places.length < key.length) return undefined
  const keys: Key[] = []
  const addKeys = async ({ columns }: Chunk) => {
    const texts = places.map((place) => cellsOf(columns[place]).map((cell) => textOf(columns[place].type, cell)))
    for (const row of texts[0].keys()) keys.push(Object.fromEntries(key.map((name, part) => [name, texts[part][row]])))
  }
  await readInTurn(file, layout, options, addKeys, ({ problems }) => {
    if (problems.total > 0)
      throw new RefusalError(`${file.name}: ${problems.first[0].message}`, { code: 'bad-key-file' })
  })
  return keys
}
