/** Fails every call to storage of every command in turn. The table stays whole, and a rerun finishes the job. */

import { randomUUID } from 'node:crypto'
import { dirname } from 'node:path/posix'
import { describe, expect, it } from 'vitest'
import { StorageError } from '../../lib/errors.js'
import { filesOfState } from '../../lib/table/state.js'
import { pathsIn } from '../support/files.js'
import { asModel, changes, modelOf, nameOf, snapshot, timeOf } from './batches.js'
import { FIRST, forEachCall, loadedSite, memorySite, NOW, outcomesOf } from './site.js'

const HINT = 'metadata/version-hint.text'
const fail = () => Promise.reject(new StorageError('Injected.'))
const half = (items) => items.slice(0, items.length >> 1)

const FAULTS = {
  'fails before it acts': fail,
  'acts, and its reply is lost': (_, act) => act().then(fail, fail),
  'is cut short': async ({ method, args: [path, detail], storage }, act) => {
    // Storage notices a range that is cut short. A whole file has to show it by its format.
    if (method === 'read' && !detail?.range) return half(await act())
    if (method === 'remove') await storage.remove(half(path))
    if (method === 'write' || method === 'create') {
      await storage.write(`${dirname(path)}/.${randomUUID()}.tmp`.replace(/^\.\//, ''), half(detail))
    }
    return fail()
  },
  'is the last that the process makes': (_, act, process) => {
    process.dead = true
    return act().then(fail, fail)
  },
}

/** A call that changes nothing can only fail in one way, or bring a whole file short. */
const canMeet =
  (fault) =>
  ({ method, args }) =>
    ['write', 'create', 'remove'].includes(method) ||
    fault === 'fails before it acts' ||
    (fault === 'is cut short' && method === 'read' && !args[1]?.range)

function failingAt(site, index, fault) {
  const process = { calls: 0, dead: false }
  return site.through((call, act) => {
    if (process.dead) return fail()
    return process.calls++ === index ? fault(call, act, process) : act()
  })
}

const HISTORY = [
  'sk,id,a,b,note,valid_from,valid_to,is_current,is_deleted',
  ...modelOf(FIRST).map(({ id, a, b, from, to, current, deleted }, index) =>
    [index + 1, id, a, b, '', timeOf(from), to && timeOf(to), current, deleted].join(),
  ),
].join('\n')

async function importOnce(site) {
  const source = await site.deliver(undefined, 'history.csv', HISTORY)
  await site.run('import', source, { partitions: 2 }).catch((error) => {
    if (!/There is a table at .* already/.test(error.message)) throw error
  })
}

const empty = async () => memorySite()
const merging = (batch, options?) => (site) => site.merge(batch, options)

const ERASED = 'k03'
const withoutErased = (batch) => ({ ...batch, rows: batch.rows.filter(({ id }) => id !== ERASED) })

const dataFilesOf = async ({ files }) => (await pathsIn(files)).filter((path) => /\.(parquet|tmp)$/.test(path))
const namedFilesOf = async (site) =>
  filesOfState((await site.opened()).state)
    .map(({ path }) => path)
    .filter((path) => path.endsWith('.parquet'))
    .sort()

/** Each has a starting point, the work, and the batches that are in the table before and after it. */
const COMMANDS = {
  'the first merge': [empty, merging(snapshot(1)), [], [snapshot(1)]],
  'a late snapshot in two ranges': [
    loadedSite,
    merging(snapshot(3), { partitions: 2 }),
    FIRST,
    [...FIRST, snapshot(3)],
  ],
  'a merge of changes': [loadedSite, merging(changes(4)), FIRST, [...FIRST, changes(4)]],
  'an import': [empty, importOnce, [], FIRST],
  'a rewind': [loadedSite, (site) => site.rewind(2), FIRST, FIRST.slice(0, 2)],
  maintain: [loadedSite, (site) => site.maintain(NOW), FIRST, FIRST],
  'an alter': [loadedSite, (site) => site.mend({ kind: 'alter', types: { note: 'int' } }), FIRST, FIRST],
  'a retraction': [loadedSite, (site) => site.mend({ kind: 'retract', at: timeOf(48) }), FIRST, FIRST.toSpliced(1, 1)],
  'an erase': [
    loadedSite,
    (site) => site.mend({ kind: 'erase', where: { id: ERASED } }),
    FIRST,
    FIRST.map(withoutErased),
  ],
}

describe.each(Object.keys(COMMANDS))('%s', (command) => {
  const [start, work, ...batches] = COMMANDS[command]
  const [before, after] = batches.map(modelOf)

  it.each(Object.keys(FAULTS))('survives a call that %s', async (fault) => {
    const site = await start()
    const undisturbed = await site.clone()
    await work(undisturbed)
    const trial = async (copy, index, context) => {
      const succeeded = await work(failingAt(copy, index, FAULTS[fault])).then(
        () => true,
        (error) => {
          expect(error.message, context).toMatch(/Injected|is damaged/)
          if (error.code === 'erase-unfinished') expect(error.message).toContain('Run it again')
          return false
        },
      )
      if (await copy.opened()) await copy.expectSound(context)
      expect(succeeded ? [after] : [before, after], context).toContainEqual(asModel(await copy.rows()))

      await work(copy)
      await copy.expectSound(context)
      expect(await copy.rows(), context).toEqual(await undisturbed.rows())
      const { version, hintIsStale } = await copy.opened()
      expect(hintIsStale, context).toBe(false)
      if (command !== 'maintain' && command !== 'an erase')
        expect(version, context).toBe((await undisturbed.opened()).version)
      if (command === 'an erase') expect(await dataFilesOf(copy), context).toEqual(await namedFilesOf(copy))
      if (command === 'a rewind') expect(await outcomesOf(copy), context).toEqual(await outcomesOf(undisturbed))
    }
    await forEachCall(site, work, trial, canMeet(fault))
    expect(asModel(await undisturbed.rows())).toEqual(after)
  })

  it('takes a 412 that is its own success for a success', async () => {
    const site = await start()
    const [plain, answered412] = [await site.clone(), await site.clone()]
    await work(plain)
    await work(answered412.through(async ({ method }, act) => (method === 'create' ? (await act()) && false : act())))
    await answered412.expectModel(batches[1])
    expect((await answered412.opened()).version).toBe((await plain.opened()).version)
  })

  it.each([
    ['missing', undefined],
    ['stale', '1'],
    ['not a number', 'three\n'],
    ['ahead', '999'],
  ])('does not mind a version hint that is %s', async (_, text) => {
    const site = await start()
    await (text ? site.files.write(HINT, Buffer.from(text)) : site.files.remove([HINT]))
    await work(site)
    await site.expectModel(batches[1])
    expect(Buffer.from(await site.files.read(HINT)).toString()).toBe(String((await site.opened()).version))
  })
})

it.each(Object.keys(FAULTS))('drop leaves a whole table or none after a call that %s', async (fault) => {
  await forEachCall(
    await loadedSite(),
    (site) => site.drop(),
    async (copy, index, context) => {
      await failingAt(copy, index, FAULTS[fault])
        .drop()
        .catch((error) => expect(error.message).toMatch(/Injected|is damaged/))
      if (await copy.opened()) await copy.expectModel(FIRST, context)
      if ((await pathsIn(copy.files)).length > 0) await copy.drop()
      expect(await pathsIn(copy.files), context).toEqual([])
    },
  )
})

it('maintain removes all that a merge leaves behind, wherever it dies', async () => {
  const site = await loadedSite()
  const work = merging(snapshot(3), { partitions: 2 })
  const fault = 'is the last that the process makes'
  const trial = async (copy, index, context) => {
    await work(failingAt(copy, index, FAULTS[fault])).catch(() => undefined)
    await copy.maintain(NOW)
    const { state } = await copy.opened()
    const paths = await pathsIn(copy.files)
    const needed = [...state.files, ...state.deletes].map(({ path }) => path)
    expect(
      paths.filter((path) => /parquet$|staging|tmp$/.test(path)),
      context,
    ).toEqual(needed.sort())
    expect(
      paths.filter((path) => /snap-|state\//.test(path)),
      context,
    ).toHaveLength(2)
  }
  await forEachCall(site, work, trial, canMeet(fault))
})

it('records a source on the rerun, if the merge died between its commit and that', async () => {
  const site = await loadedSite()
  const unrecorded = site.through(({ name }, act) => (name.includes('_scd2/sources/') ? fail() : act()))
  await expect(unrecorded.merge(snapshot(5))).rejects.toThrow('Injected')
  expect(await site.merge(snapshot(5))).toMatchObject({ committed: false, version: 5 })
  expect(await outcomesOf(site)).toMatchObject({ [nameOf(snapshot(5))]: 'repeat' })
})
