import { MAX_PAGE_BYTES, mebibytes } from '../limits.js'
import { UnsupportedError } from './damage.js'

/** The footer, which holds the schema and the list of row groups. */
export const MAX_FOOTER_BYTES = 64 * 2 ** 20

/** The header of a page, which may carry two values as statistics. */
export const MAX_HEADER_BYTES = 64 * 2 ** 20

/** The values and nulls of one page. */
const MAX_PAGE_VALUES = 2 ** 27

/** The rows of a file. */
export const MAX_ROWS = 2 ** 36

/** What one column may take while a chunk of rows is put together. */
const MAX_BUFFER_BYTES = 2 ** 31 - 1

export function checkBufferSize(bytes: number): void {
  if (bytes > MAX_BUFFER_BYTES) throw new UnsupportedError(`a few of its rows take over ${mebibytes(MAX_BUFFER_BYTES)}`)
}

export function checkPageSize(bytes: number, values = 0): void {
  if (bytes <= MAX_PAGE_BYTES && values <= MAX_PAGE_VALUES) return
  const limit = bytes > MAX_PAGE_BYTES ? mebibytes(MAX_PAGE_BYTES) : `${MAX_PAGE_VALUES} values`
  throw new UnsupportedError(`a page holds over ${limit}. Write the file with smaller pages or row groups`)
}
