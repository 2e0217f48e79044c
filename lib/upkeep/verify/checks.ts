/** The checks that read every row. They take a version of a table and a small task, so any thread can run them. */
import type { KeyRange } from '../../columns/keys.js'
import type { DataFile } from '../../iceberg/manifest.js'
import type { Problems } from '../../problems.js'
import type { DeleteFile, RowFile } from '../../table/files.js'

export type Check = { range: KeyRange } | { file: RowFile | DeleteFile; entry: DataFile | undefined }

export interface Checker {
  /** How many checks may be under way at once. */
  width: number
  /** Returns what is wrong. */
  run(check: Check): Promise<Problems<string>>
}
