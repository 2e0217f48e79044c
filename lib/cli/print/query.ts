/** Prints a query. Worker threads make the parts of a large one, and turn them into lines where the format allows. */
import { type Part, queryOf, type Request, type TextOptions } from '../../query/parts.js'
import { openForQuery, rowsOf } from '../../query/query.js'
import { isLargeScan, rangesToScan } from '../../query/scan.js'
import { inOrder } from '../../run/executor.js'
import { Threads } from '../../run/threads.js'
import type { OutputFlags } from '../output-flags.js'
import { printParts, printRows } from './rows.js'

export async function printQuery(location: string, request: Request, flags: OutputFlags): Promise<void> {
  const table = await openForQuery(location, request.options)
  const query = queryOf(table, request)
  if (!isLargeScan(query.files, query.ranges)) return printRows(rowsOf(table, query), flags)

  async function* parts(text: TextOptions | undefined): AsyncGenerator<Part> {
    async function* tasks() {
      for await (const range of rangesToScan(table, query.files, query.ranges))
        yield { location, version: table.version, request, range, text }
    }
    const threads = new Threads()
    try {
      yield* inOrder(threads, 'part', tasks())
    } finally {
      await threads.close()
    }
  }
  await printParts(query.fields, parts, flags)
}
