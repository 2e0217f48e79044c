/** Merges the batches that go into one commit, passing over those that are in already. */
import { resolveConfig } from '../config/resolve.js'
import type { Job, Summary } from '../steps/messages.js'
import { untilNoConflict } from '../steps/retry.js'
import { groupsOf, summariesOf, together } from '../steps/sharing.js'
import { type Driver, runJob, withNewPins } from './local-job.js'
import type { OpenedTable } from './opened-table.js'
import type { Receipts } from './receipts.js'

/** Only the batches that are not in yet count towards a backlog. */
export async function groupJobs(jobs: Job[], opened: OpenedTable, receipts: Receipts | undefined): Promise<Job[][]> {
  const singly = jobs.map((job) => [job])
  if (!receipts) return singly
  const table = await opened.last()
  const [{ options }] = jobs
  const config = await resolveConfig(table, options)
  const groups = groupsOf(jobs, options, config, table?.state)
  if (groups.length === jobs.length) return singly
  const due: Job[] = []
  for (const job of jobs) if (!(await receipts.find(table, job))) due.push(job)
  return groupsOf(due, options, config, table?.state).length < due.length ? groups : singly
}

/** Returns a summary for each job. */
export function mergeGroup(
  group: Job[],
  opened: OpenedTable,
  receipts: Receipts | undefined,
  driver: Driver,
): Promise<Summary[]> {
  return untilNoConflict(async (attempt) => {
    driver.signal?.throwIfAborted()
    if (attempt > 1) opened.forget()
    const known: (Summary | undefined)[] = []
    const due: Job[] = []
    for (const listed of group) {
      const job = attempt === 1 ? listed : await withNewPins(listed, driver.open)
      known.push(await receipts?.find(await opened.last(), job))
      if (!known.at(-1)) due.push(job)
    }
    if (due.length === 0) return known as Summary[]

    const startedMs = Date.now()
    const whole = await runJob({ ...due[0], ...together(due.map(({ batch }) => batch)) }, driver)
    const summaries = summariesOf(whole)
    // The warnings of a shared job are not told apart, so no member's summary is all that a repeat would say.
    for (const [index, job] of whole.members && whole.warnings ? [] : due.entries()) {
      await receipts?.note(await opened.last(), job, startedMs, summaries[index])
    }
    if (whole.committed) opened.forget()
    return known.map((summary) => summary ?? (summaries.shift() as Summary))
  }, driver.signal)
}
