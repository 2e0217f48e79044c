/** `npm run check:aws`: deploys, merges, queries, says what that took, and removes all that it made. */
import { randomBytes } from 'node:crypto'
import { messageOf } from '../../lib/errors.js'
import { queryAthena } from './athena.js'
import { describeBill } from './bill.js'
import { deploy, removeAll } from './deployment.js'
import { chooseTarget } from './target.js'
import { EXPECTED, fanOut, mergeByEvent, mergeBySchedule } from './trials.js'

const interruption = new AbortController()

async function timed<T>(label: string, work: () => Promise<T>): Promise<T> {
  const startMs = Date.now()
  const result = await work()
  console.log(`${label.padEnd(40)}${((Date.now() - startMs) / 1000).toFixed(1).padStart(7)} s`)
  return result
}

async function check(): Promise<void> {
  const target = await chooseTarget(process.argv.slice(2))
  const name = `scd2-check-${randomBytes(4).toString('hex')}`
  const database = target.isLocal ? undefined : name.replaceAll('-', '_')
  const { signal } = interruption
  // npm passes an interruption on, so it may come twice.
  for (const event of ['SIGINT', 'SIGTERM']) process.on(event, () => interruption.abort(new Error('Interrupted.')))
  console.log(`All that this makes in ${target.account}, ${target.region}, has a name that starts with ${name}.`)
  try {
    const stack = await timed('Deploy', () => deploy(name, target, database, signal))
    await timed('Merge by event', () => mergeByEvent(stack, signal))
    await timed('Merge by schedule', () => mergeBySchedule(stack, signal))
    await timed('Fan out through a Distributed Map', () => fanOut(stack, signal))
    const query = database && (() => queryAthena(`"${database}"."by_event"`, EXPECTED, `s3://${name}/athena/`, signal))
    const scanned = query ? await timed('Query with Athena', query) : undefined
    if (!query) console.log("SKIPPED: Glue, Athena and the cost of the Map's children, which LocalStack does not have.")
    console.log(await describeBill(stack.stateMachineArn, target, scanned))
  } catch (error) {
    fail(error)
  }
  await timed('Remove', () => removeAll(name, target, database))
  console.log(process.exitCode ? 'The check failed.' : 'The check passed.')
}

function fail(error: unknown): void {
  console.error(messageOf(error))
  process.exitCode = 1
}

await check().catch(fail)
