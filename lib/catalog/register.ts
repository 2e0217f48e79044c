import { reviveError } from '../errors.js'
import type { Storage } from '../storage/storage.js'
import { publishOrWarn } from './publish.js'

export async function registerInGlue(storage: Storage, name: { database: string; table: string }): Promise<void> {
  const [warning] = await publishOrWarn(storage, { catalog: { type: 'glue', name: [name.database, name.table] } })
  if (warning)
    throw reviveError(warning.code === 'catalog-unavailable' ? 'StorageError' : 'UsageError', warning.message)
}
