/** Two commands at once, interleaved at every call to storage, and steps that run twice or late. */

import { setImmediate } from 'node:timers/promises'
import fc from 'fast-check'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { listSources } from '../../lib/sources/batches.js'
import { commit } from '../../lib/steps/commit.js'
import { jobsFor } from '../../lib/steps/jobs.js'
import { merge } from '../../lib/steps/merge.js'
import { newRun } from '../../lib/steps/staging.js'
import { plan, seal, split } from '../../lib/steps/validate.js'
import { openVersion } from '../../lib/table/open.js'
import { pathsIn } from '../support/files.js'
import { search } from '../support/random.js'
import { storedRows } from '../support/tables.js'
import { asModel, CONFIG, changes, csvOf, modelOf, nameOf, snapshot, timeOf } from './batches.js'
import { copyFiles, FIRST, forEachCall, loadedSite, memorySite, NOW, outcomesOf } from './site.js'

afterEach(() => vi.useRealTimers())

/** Runs all of `intruder` just before one call of `work`, for each call, and lets `check` judge what both returned. */
async function interleave(site, work, intruder, check, wanted?) {
  const trial = async (copy, index, context) => {
    let calls = 0
    let intrusion: Promise<unknown> | undefined
    const paused = copy.through(async (_, act) => {
      if (calls++ === index) intrusion = settle(intruder(copy))
      await intrusion
      return act()
    })
    await check(copy, context, await settle(work(paused)), await (intrusion ?? settle(intruder(copy))))
  }
  await forEachCall(site, work, trial, wanted)
}

const settle = (promise) => promise.catch((error) => error)
const tidy = (site) => site.maintain(NOW)
const late = (site) => site.merge(snapshot(3), { partitions: 2 })
const undo = (site) => site.rewind(2)

const bothGive =
  (batches) =>
  async (site, context, ...results) => {
    expect(
      results.filter((result) => result instanceof Error),
      context,
    ).toEqual([])
    await site.expectModel(batches, context)
  }

describe('at every call', () => {
  const withLate = bothGive([...FIRST, snapshot(3)])

  it('a merge can be overtaken by maintain, with no age limit', async () => {
    await interleave(await loadedSite(), late, tidy, withLate)
  })

  it('maintain can be overtaken by a merge', async () => {
    await interleave(await loadedSite(), tidy, late, withLate)
  })

  const withoutKey = (batch) => ({ ...batch, rows: batch.rows.filter(({ id }) => id !== 'k03') })
  it.each([
    ['an alter', { kind: 'alter', types: { note: 'int' } }, FIRST, snapshot(3)],
    ['a retraction', { kind: 'retract', at: timeOf(48) }, FIRST.toSpliced(1, 1), snapshot(3)],
    ['an erase', { kind: 'erase', where: { id: 'k03' } }, FIRST.map(withoutKey), withoutKey(snapshot(3))],
  ])('%s and a merge can overtake each other', async (_, mending, mended, merged) => {
    const mend = (site) => site.mend(mending)
    const site = await loadedSite()
    const writes = ({ method }) => method !== 'read' && method !== 'stat'
    await interleave(site, late, mend, bothGive([...mended, merged]), writes)
    await interleave(site, mend, late, bothGive([...mended, merged]), writes)
  })

  it('maintain can be overtaken by another', async () => {
    await interleave(await loadedSite(), tidy, tidy, bothGive(FIRST))
  })

  it('a merge can be overtaken by the same batch', async () => {
    await interleave(await loadedSite(), late, late, async (site, context, ...results) => {
      await withLate(site, context, ...results)
      expect(
        results.filter(({ committed }) => committed),
        context,
      ).toHaveLength(1)
    })
  })

  it('the very first merge can be overtaken by another', async () => {
    const [first, second] = [1, 2].map((day) => (site) => site.merge(snapshot(day)))
    await interleave(memorySite(), first, second, bothGive([snapshot(1), snapshot(2)]))
  })

  it('a slow merge never takes a number that cleanup has freed', async () => {
    const overtake = async (site) => {
      await site.merge(snapshot(5))
      await site.maintain(NOW)
      // As another engine's orphan cleanup would.
      const { version } = await site.opened()
      await site.files.remove(Array.from({ length: version - 5 }, (_, index) => `metadata/v${index + 1}.metadata.json`))
    }
    await interleave(await loadedSite(), late, overtake, bothGive([...FIRST, snapshot(3), snapshot(5)]))
  })

  it.each([
    ['a rewind overtaken by maintain', undo, tidy],
    ['maintain overtaken by a rewind', tidy, undo],
  ])('%s restores the version whole or says that it has expired', async (_, work, intruder) => {
    const seen = new Set()
    await interleave(await loadedSite(), work, intruder, async (site, context, ...results) => {
      const [rewound, tidied] = work === undo ? results : results.toReversed()
      const refused = rewound instanceof Error
      seen.add(refused)
      if (refused) expect(rewound.message, context).toMatch(/Version 2 of .* has expired/)
      await bothGive(refused ? FIRST : FIRST.slice(0, 2))(site, context, tidied)
    })
    expect(seen.size).toBe(2)
  })

  it('a reader gets all of its version, or is told that it has expired', async () => {
    const read = async (site) => asModel(await storedRows(await openVersion(site.files, 2)))
    await interleave(await loadedSite(), read, tidy, async (_, context, result) => {
      if (result instanceof Error) expect(result.message, context).toMatch(/^Version 2 of \/table (has )?expired/)
      else expect(result, context).toEqual(modelOf(FIRST.slice(0, 2)))
    })
  })

  it('verify finds no fault in a table that is being maintained', async () => {
    await interleave(
      await loadedSite(),
      (site) => site.verify(),
      tidy,
      async (_, context, result) => expect(result.faults?.first ?? result, context).toEqual([]),
    )
  })

  it('a source that is overwritten is merged all old or all new', async () => {
    const [old, fresh] = ['old', 'new'].map((a) => {
      const batch = snapshot(1, 60)
      return { ...batch, rows: batch.rows.map((row) => ({ ...row, a: a.repeat(400) })) }
    })
    const put = (site, batch) => site.open('/sources').write(nameOf(old), Buffer.from(csvOf(batch)))
    const site = memorySite()
    const clone = async () => {
      const copy = await site.clone()
      await put(copy, old)
      return copy
    }
    const work = (copy) => copy.run('merge', `/sources/${nameOf(old)}`, { taskBytes: 2 ** 16 })
    const seen = new Set()
    await interleave(
      { clone },
      work,
      (copy) => put(copy, fresh),
      async (copy, context, summary) => {
        const isNew = (await copy.rows())[0]?.a.startsWith('new')
        seen.add(isNew)
        await bothGive([isNew ? fresh : old])(copy, context, summary)
      },
    )
    expect(seen.size).toBe(2)
  })
})

it('merges and maintains that take turns at random all finish, and give the model', async () => {
  const property = fc.asyncProperty(fc.infiniteStream(fc.nat(12)), async (delays) => {
    const site = await loadedSite()
    const slow = site.through(async (_, act) => {
      for (let turns = delays.next().value; turns > 0; turns--) await setImmediate()
      return act()
    })
    const batches = [snapshot(3), changes(4), snapshot(5)]
    await Promise.all([tidy(slow), ...batches.map((batch) => slow.merge(batch)), tidy(slow)])
    await site.expectModel([...FIRST, ...batches])
  })
  await fc.assert(property, search(5, 1))
})

describe('steps', () => {
  const BATCH = snapshot(3, 3000)
  const once = (step) => step()
  const twice = async (step) => {
    await step()
    return step()
  }
  const together = async (step) => (await Promise.all([step(), step()]))[0]

  /** Runs every step but the commit, each by `repeat`. */
  async function prepare(site, repeat = once, batch = snapshot(3)) {
    const { table, open } = site
    const options = { config: CONFIG, partitions: 3, allowDeletes: true }
    const files = await listSources([await site.deliver(batch)], open)
    const [job] = await jobsFor(table, 'merge', files, options, 2 ** 16, open)
    const run = newRun(table)
    let planned = await repeat(() => plan(run, job, open))
    const { splits } = planned
    for (let index = 0; index < splits; index++) await repeat(() => split({ run, index }, open))
    if (splits > 0) planned = await repeat(() => seal(run, open))
    for (let index = 0; index < planned.ranges; index++) await repeat(() => merge({ run, index }, open))
    return { run, splits }
  }

  it.each([
    ['twice', twice],
    ['beside their own retries', together],
  ])('can run %s', async (_, repeat) => {
    const site = await loadedSite()
    const { run, splits } = await prepare(site, repeat, BATCH)
    expect(splits).toBeGreaterThan(1)
    expect(await repeat(() => commit(run, site.open))).toMatchObject({ version: 5, committed: true })
    await site.expectModel([...FIRST, BATCH])
  })

  it('let a commit be overtaken by its own retry at every call', async () => {
    const site = await loadedSite()
    const { run } = await prepare(site)
    const work = (copy) => commit(run, copy.open)
    const rerunAndCommit = async (copy) => {
      await settle(merge({ run, index: 0 }, copy.open))
      return work(copy)
    }
    await interleave(site, work, rerunAndCommit, async (copy, context, ...results) => {
      expect(results, context).toMatchObject(Array(2).fill({ version: 5, committed: true }))
      await copy.expectModel([...FIRST, snapshot(3)], context)
    })
  })

  const daysLater = () => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 10 * 86_400_000 })

  it('commit days late, if nothing has happened since', async () => {
    const site = await loadedSite()
    const { run } = await prepare(site)
    daysLater()
    expect(await commit(run, site.open)).toMatchObject({ version: 5 })
    await site.expectModel([...FIRST, snapshot(3)])
  })

  it.each([
    ['another merge', (site) => site.merge(snapshot(5))],
    ['maintain', (site) => site.maintain()],
    [
      "another engine's orphan cleanup",
      async ({ files }, before) => {
        await files.remove((await pathsIn(files, 'data/')).filter((path) => !before.includes(path)))
      },
    ],
  ])('plan again when a commit comes days late, after %s', async (_, meanwhile) => {
    const site = await loadedSite()
    const before = await pathsIn(site.files)
    const { run } = await prepare(site)
    daysLater()
    await meanwhile(site, before)
    const rows = await site.rows()
    await expect(commit(run, site.open)).rejects.toMatchObject({ name: 'ConflictError' })
    expect(await site.rows()).toEqual(rows)
    await site.expectSound()
  })

  it('do not bring back a rewound batch when its commit is repeated', async () => {
    const site = await loadedSite()
    const { run } = await prepare(site)
    const staged = site.open('/staged')
    await copyFiles(site.open(run.staging), staged)
    await commit(run, site.open)
    await site.rewind(4)
    await copyFiles(staged, site.open(run.staging))
    expect(await commit(run, site.open)).toMatchObject({ version: 5 })
    await site.expectModel(FIRST)
    expect(await outcomesOf(site)).toMatchObject({ [nameOf(snapshot(3))]: 'rewound' })
  })
})
