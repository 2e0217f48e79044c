/** A file whose rows are all skipped, such as one of another table in a shared feed, has no say in the table's columns. */
import { readInTurn } from '../formats/in-turn.js'
import type { Chunk, SourceLayout, SourceOptions } from '../formats/source.js'
import type { ReadableFile } from '../storage/storage.js'
import { type Binding, findColumn } from './binding.js'
import { isKey } from './cells.js'
import { conditionsOf, select } from './filter.js'
import type { Reading } from './rows.js'
import { contextOf, withFolderValues } from './work.js'

const CHUNK_BYTES = 2 ** 18

/** Reads a file only if its columns are not the table's already, and only as far as its first wanted row. */
export async function markIfIdle(
  reading: Reading,
  file: ReadableFile,
  layout: SourceLayout,
  binding: Binding,
  options: SourceOptions,
): Promise<Binding> {
  const { kind, config, fields } = reading
  const fits =
    config.key.every((name) => findColumn(binding.data, name)) &&
    binding.data.every(({ name }) => findColumn(fields, name))
  if (fits || layout.sampled || kind === 'import' || conditionsOf(config).length === 0) return binding
  // A snapshot's columns are those of the source, whichever rows it has today.
  if (kind === 'snapshot' && config.key.every((name) => findColumn(binding.data, name))) return binding
  const context = contextOf(reading, binding, layout, true)
  const wanted = new Error('The file has a wanted row')
  let skipped = 0
  const onChunk = async (chunk: Chunk) => {
    if (select(context, withFolderValues(binding, layout, chunk)).work.places.length > 0) throw wanted
    skipped += chunk.places.length
  }
  try {
    await readInTurn(file, layout, { ...options, chunkBytes: CHUNK_BYTES }, onChunk)
  } catch (error) {
    if (error === wanted) return binding
    throw error
  }
  return skipped > 0
    ? { ...binding, data: binding.data.filter(({ name }) => isKey(config, name)), idle: true }
    : binding
}
