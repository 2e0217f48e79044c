import { int64sOf } from '../columns/column.js'
import type { Storage } from '../storage/storage.js'
import { readDeletes } from './deletes.js'
import { holdsVersions } from './files.js'
import type { Layout } from './layout.js'
import { readingOwnFile } from './read-rows.js'
import type { State } from './state.js'

/** More ids than this are checked in several passes. The number of passes is odd, since ids are often all even. */
const IDS_PER_PASS = 16_000_000

/** An id that two versions share, if there is one. */
export async function findSharedId(
  storage: Storage,
  layout: Layout,
  state: Pick<State, 'files' | 'deletes'>,
): Promise<bigint | undefined> {
  const { id } = layout.meta
  if (id === undefined) return undefined
  const files = state.files.filter(({ role }) => holdsVersions(role))
  const passes = BigInt(Math.ceil(files.reduce((sum, { rows }) => sum + rows, 0) / IDS_PER_PASS) | 1)
  for (let pass = 0n; pass < passes; pass++) {
    const parts: BigInt64Array[] = []
    for (const file of files) {
      const dead = new Set((await readDeletes(storage, state.deletes, [file])).get(file.path))
      const [column] = await readingOwnFile(storage, file, (paged) => paged.read([layout.fields.open[id]]))
      parts.push(
        int64sOf(column.data).filter((value, row) => !dead.has(row) && BigInt.asUintN(64, value) % passes === pass),
      )
    }
    const ids = new BigInt64Array(parts.reduce((sum, { length }) => sum + length, 0))
    parts.reduce((at, part) => {
      ids.set(part, at)
      return at + part.length
    }, 0)
    const shared = ids.sort().find((value, index) => index > 0 && ids[index - 1] === value)
    if (shared !== undefined) return shared
  }
  return undefined
}
