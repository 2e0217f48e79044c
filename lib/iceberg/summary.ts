import { Content, type DataFile, type ManifestEntry, Status } from './manifest.js'

const isData = (file: DataFile) => file.content === Content.data

/** The specification's summary fields: the name of each when added, when removed and in total, and what it counts. */
const COUNTS: [added: string, removed: string, total: string | undefined, count: (file: DataFile) => number][] = [
  ['added-data-files', 'deleted-data-files', 'total-data-files', (file) => Number(isData(file))],
  ['added-records', 'deleted-records', 'total-records', (file) => (isData(file) ? file.record_count : 0)],
  ['added-delete-files', 'removed-delete-files', 'total-delete-files', (file) => Number(!isData(file))],
  ['added-position-delete-files', 'removed-position-delete-files', undefined, (file) => Number(!isData(file))],
  [
    'added-position-deletes',
    'removed-position-deletes',
    'total-position-deletes',
    (file) => (isData(file) ? 0 : file.record_count),
  ],
  ['added-files-size', 'removed-files-size', 'total-files-size', (file) => file.file_size_in_bytes],
]

export function summaryOf(
  parent: Record<string, string> | undefined,
  entries: readonly ManifestEntry[],
): Record<string, string> {
  const filesWith = (status: number) =>
    entries.filter((entry) => entry.status === status).map((entry) => entry.data_file)
  const [added, removed] = [filesWith(Status.added), filesWith(Status.deleted)]
  const summary: Record<string, string> = {
    operation: removed.length === 0 && added.every(isData) ? 'append' : 'overwrite',
  }
  for (const [addedName, removedName, totalName, count] of COUNTS) {
    const [more, less] = [added, removed].map((files) => files.reduce((sum, file) => sum + count(file), 0))
    if (more > 0) summary[addedName] = String(more)
    if (less > 0) summary[removedName] = String(less)
    if (totalName) summary[totalName] = String(Number(parent?.[totalName] ?? 0) + more - less)
  }
  return { ...summary, 'total-equality-deletes': '0' }
}
