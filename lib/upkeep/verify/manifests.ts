/** Other engines go by the manifests and scd2 by the state, so the two must list the same files. */
import { Content, type DataFile } from '../../iceberg/manifest.js'
import { pathInTable } from '../../iceberg/paths.js'
import { readFiles } from '../../iceberg/snapshot.js'
import { isVisible } from '../../table/files.js'
import type { Table } from '../../table/open.js'
import type { Findings } from './findings.js'

/** Returns what the manifests say of each file, by path. */
export async function checkManifests(table: Table, { fault }: Findings): Promise<Map<string, DataFile>> {
  const { storage, snapshot, state, metadata } = table
  const all = await readFiles(storage, snapshot)
  const entries = new Map(all.map((entry) => [pathInTable(entry.data_file.file_path), entry]))
  if (entries.size < all.length) fault(() => 'The manifests list a file twice.')

  const files = new Map([...state.files, ...state.deletes].map((file) => [file.path, file]))
  for (const path of entries.keys()) {
    if (!files.has(path)) fault(() => `The manifests list ${path}, which is no file of this version.`)
  }
  for (const [path, file] of files) {
    if (!isVisible(path)) continue
    const entry = entries.get(path)
    if (!entry) {
      fault(() => `The manifests lack ${path}.`)
      continue
    }
    const { content, file_path, record_count, file_size_in_bytes } = entry.data_file
    const targets = 'targets' in file ? file.targets : undefined
    if (content !== (targets ? Content.deletes : Content.data) || file_path !== `${metadata.location}/${path}`) {
      fault(() => `The manifests have the wrong kind or address for ${path}.`)
    }
    if (record_count !== file.rows || file_size_in_bytes !== file.size) {
      fault(() => `The manifests have the wrong size or number of rows for ${path}.`)
    }
    if (targets?.some(([target]) => (entries.get(target)?.sequence_number ?? 0) > entry.sequence_number)) {
      fault(() => `Other engines would ignore ${path}, as its sequence number is below that of a file it deletes from.`)
    }
  }
  return new Map([...entries].map(([path, entry]) => [path, entry.data_file]))
}
