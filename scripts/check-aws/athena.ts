import { deepStrictEqual } from 'node:assert'
import { setTimeout as sleep } from 'node:timers/promises'
import { Athena } from '@aws-sdk/client-athena'
import { clientSettings } from '../../lib/storage/aws.js'

/** Checks a table's counts, and returns the bytes that were scanned. */
export async function queryAthena(
  table: string,
  expected: { versions: number; current: number },
  OutputLocation: string,
  signal: AbortSignal,
): Promise<number> {
  const athena = new Athena(clientSettings())
  const QueryString = `SELECT count(*), count_if(is_current) FROM ${table}`
  const { QueryExecutionId } = await athena.startQueryExecution({
    QueryString,
    ResultConfiguration: { OutputLocation },
  })
  for (;;) {
    await sleep(500, undefined, { signal })
    const { Status, Statistics } = (await athena.getQueryExecution({ QueryExecutionId })).QueryExecution ?? {}
    if (Status?.State === 'QUEUED' || Status?.State === 'RUNNING') continue
    if (Status?.State !== 'SUCCEEDED') throw new Error(`Athena could not read ${table}: ${Status?.StateChangeReason}`)
    // The first row is the header.
    const { ResultSet } = await athena.getQueryResults({ QueryExecutionId })
    const [versions, current] = ResultSet?.Rows?.[1]?.Data?.map(({ VarCharValue }) => Number(VarCharValue)) ?? []
    deepStrictEqual({ versions, current }, expected, `Athena finds ${versions} versions, and ${current} current.`)
    return Statistics?.DataScannedInBytes ?? 0
  }
}
