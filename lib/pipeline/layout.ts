/** A deployment leaves word of itself with its tables, so that `scd2 status` needs nothing but their address. */
import type { OpenStorage } from '../storage/storage.js'
import { SOURCE_RECORD } from '../table/source-record.js'
import type { Layout, Site } from './deployment.js'
import { readNote, writeNote } from './notes.js'

const LAYOUT = `${SOURCE_RECORD}deployment.json`

export async function noteLayout({ table, landing, tables, open }: Site): Promise<void> {
  const layout = { table, landing, tables: tables.map(({ catalog: _, ...rest }) => rest) }
  const isKnown = JSON.stringify(await readLayout(table, open)) === JSON.stringify(layout)
  if (!isKnown) await writeNote(open(table), LAYOUT, layout)
}

export function readLayout(table: string, open: OpenStorage): Promise<Layout | undefined> {
  return readNote(open(table), LAYOUT)
}
