/** What each kind of input merges. Every call that a handler makes here is also checked against its policy. */

import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { pathsIn } from '../support/files.js'
import { succeed } from '../support/scd2.js'
import { objectCreated, sample } from './support/events.js'
import { describeOnLocalStack } from './support/localstack.js'
import { rehearse } from './support/rehearsal.js'
import { historyOf } from './support/tables.js'

const IDLE = { committed: false, reason: expect.any(String) }
const SCHEDULE = sample('scheduled')
const DUPLICATE = 'id,city\n1,Oslo\n1,Lima\n'
const one = (city: string) => `id,city\n1,${city}\n`
const citiesIn = async (table: string) => (await historyOf(table)).map((row) => row.city)

/** S3 gives times to the second. */
const nextSecond = () => sleep(1100)

describeOnLocalStack('triggers', () => {
  describe('an object', () => {
    it('is merged once, however often its event comes', async () => {
      const { land, execute, table } = await rehearse()
      const event = await land('c_2024-05-01.csv', one('Oslo'))
      expect(await execute(event)).toMatchObject({ table, version: 1, committed: true, at: '2024-05-01T00:00:00Z' })
      expect(await execute(event)).toMatchObject(IDLE)
      expect(await execute(SCHEDULE)).toMatchObject(IDLE)
      expect(await pathsIn(openStorage(table), '_scd2/staging/')).toEqual([])
    })

    it('is taken as it is now, if it was overwritten or deleted since its event', async () => {
      const { land, execute, table, landing } = await rehearse()
      const overwritten = await land('c_2024-05-01.csv', one('Oslo'))
      const overwriting = await land('c_2024-05-01.csv', one('Lima'))
      const deleted = await land('c_2024-05-02.csv', one('Rome'))
      await openStorage(landing).remove(['c_2024-05-02.csv'])
      expect(await execute(overwritten)).toMatchObject({ committed: true })
      expect([await execute(overwriting), await execute(deleted)]).toMatchObject([IDLE, IDLE])
      expect(await citiesIn(table)).toEqual(['Lima'])
    })

    it('is a new delivery when an earlier content comes back under the same name', async () => {
      const { land, execute, table } = await rehearse()
      for (const city of ['Oslo', 'Lima', 'Oslo']) {
        await execute(await land('customers.csv', one(city)))
        await nextSecond()
      }
      expect(await citiesIn(table)).toEqual(['Oslo', 'Lima', 'Oslo'])
    })

    it('is found whether or not its key is encoded', async () => {
      const { land, execute, table } = await rehearse()
      await land('a+b 2024-05-02.csv', one('Decoy'))
      await land('a+b+2024-05-02.csv', one('Decoy'))
      const spellings = [
        ['100% é+東 2024-05-01.csv', (key) => key],
        ['a b 2024-05-02.csv', (key) => key.replaceAll(' ', '+')],
        ['x+y=(1) & 2024-05-03.csv', encodeURI],
        ['50%25 2024-05-04.csv', (key) => key],
      ] as const
      for (const [index, [name, encode]] of spellings.entries()) {
        const event = await land(name, one(`City ${index}`))
        event.detail.object.key = encode(event.detail.object.key)
        await execute(event)
      }
      expect(await citiesIn(table)).toEqual(['City 0', 'City 1', 'City 2', 'City 3'])
    })

    it('is passed over if it is hidden or stands for a folder', async () => {
      const { land, execute, table } = await rehearse()
      for (const path of ['', 'day/', 'day_$folder$', '_SUCCESS', '.c.csv.crc', 'day/_temporary/0/c.csv']) {
        expect(await execute(await land(path, ''))).toMatchObject(IDLE)
      }
      expect(await execute(SCHEDULE)).toMatchObject(IDLE)
      expect(await pathsIn(openStorage(table))).toEqual([])
    })

    it('is refused as a snapshot if it is one part of many, but taken as changes', async () => {
      const snapshots = await rehearse()
      expect(await snapshots.execute(await snapshots.land('2024-05-01/part-00000-a.csv', one('Oslo')))).toEqual({
        error: 'RefusalError',
        cause: expect.stringMatching(/part-00000-a\.csv is named like one part.*"marker"/),
      })
      expect(await snapshots.execute(SCHEDULE)).toMatchObject(IDLE)
      const { land, execute } = await rehearse({ config: { key: ['id'], mode: 'changes' } })
      expect(await execute(await land('2024-05-01/part-00000-a.csv', one('Oslo')))).toMatchObject({ committed: true })
    })

    it('stays out once it was rewound, unless it is submitted', async () => {
      const { land, execute, table, landing } = await rehearse()
      await execute(await land('c_2024-05-01.csv', one('Oslo')))
      const event = await land('c_2024-05-02.csv', one('Lima'))
      await execute(event)
      await succeed(['rewind', table, '--to-version', '1'])
      expect([await execute(event), await execute(SCHEDULE)]).toMatchObject([IDLE, { ...IDLE, version: 3 }])
      await nextSecond()
      expect(await execute(await land('c_2024-05-02.csv', one('Lima')))).toMatchObject(IDLE)
      expect(await execute({ sources: [`${landing}/c_2024-05-02.csv`] })).toMatchObject({ version: 4, committed: true })
    })
  })

  describe('a marker', () => {
    it('makes one batch of its folder, once, with the name=value folders as columns', async () => {
      const { land, execute, table } = await rehearse({ trigger: 'marker' })
      expect(await execute(await land('2024-05-01/zone=n/part-00000.csv', one('Oslo')))).toMatchObject(IDLE)
      await land('2024-05-01/zone=s/part-00001.csv', 'id,city\n2,Lima\n')
      await land('2024-05-01-other/part-00000.csv', one('Decoy'))
      expect(await execute(SCHEDULE)).toMatchObject(IDLE)
      const marker = await land('2024-05-01/_SUCCESS', '')
      expect(await execute(marker)).toMatchObject({ version: 1, rows: 2 })
      expect([await execute(marker), await execute(SCHEDULE)]).toMatchObject([IDLE, IDLE])
      expect(await historyOf(table)).toMatchObject([{ zone: 'n' }, { zone: 's' }])
    })

    it('has its folder tried again when it lands anew after a refusal', async () => {
      const { land, execute, landing } = await rehearse({ trigger: 'marker' })
      await land('2024-05-01/a.csv', one('Oslo'))
      await land('2024-05-01/stray.csv', one('Lima'))
      expect(await execute(await land('2024-05-01/_SUCCESS', ''))).toMatchObject({ error: 'RefusalError' })
      await openStorage(landing).remove(['2024-05-01/stray.csv'])
      expect(await execute(await land('2024-05-01/_SUCCESS', ''))).toMatchObject({ version: 1, rows: 1 })
    })
  })

  describe('a schedule', () => {
    it('merges marked folders and single files oldest first, and waits for an unfinished folder', async () => {
      const { land, execute, table } = await rehearse({ trigger: 'none' })
      await land('a_2024-05-03.csv', one('Rome'))
      await land('b/2024-05-02/part-00000.csv', one('Lima'))
      await land('b/2024-05-02/_SUCCESS', '')
      await land('b/2024-05-04/part-00000.csv', one('Kyiv'))
      await land('c_2024-05-01.csv', one('Oslo'))
      expect(await execute(SCHEDULE)).toMatchObject({ version: 3, at: '2024-05-03T00:00:00Z' })
      await land('b/2024-05-04/_SUCCESS', '')
      expect(await execute(SCHEDULE)).toMatchObject({ version: 4 })
      expect(await citiesIn(table)).toEqual(['Oslo', 'Lima', 'Rome', 'Kyiv'])
    })

    it('goes past refused files, fails for them once, and takes one that was replaced', async () => {
      const { land, execute, table } = await rehearse()
      await land('c_2024-05-01.csv', one('Oslo'))
      await land('c_2024-05-02.csv', DUPLICATE)
      await land('c_2024-05-03.csv', one('Rome'))
      await land('c_01-05-2024.csv', one('Ambiguous'))
      await land('notes_2024-05-04.csv', 'no,key\nin,here\n')
      const { cause } = await execute(SCHEDULE)
      for (const name of ['c_2024-05-02', 'c_01-05-2024', 'notes_2024-05-04']) expect(cause).toContain(name)
      expect(await citiesIn(table)).toEqual(['Oslo', 'Rome'])
      expect(await execute(SCHEDULE)).toMatchObject(IDLE)
      await land('c_2024-05-02.csv', one('Lima'))
      expect(await execute(SCHEDULE)).toMatchObject({ committed: true })
      expect(await citiesIn(table)).toEqual(['Oslo', 'Lima', 'Rome'])
    })

    it('skips what another execution has merged meanwhile', async () => {
      const { land, start, advance, execute, finish } = await rehearse()
      await land('c_2024-05-01.csv', one('Oslo'))
      const second = await land('c_2024-05-02.csv', one('Lima'))
      const afterFirst = await advance(await start(SCHEDULE))
      await execute(second)
      expect(await finish(afterFirst)).toMatchObject({ version: 1, committed: true })
    })
  })

  describe('a submission', () => {
    it('takes its time and mode from the input', async () => {
      const { land, execute, landing } = await rehearse()
      await land('customers.csv', one('Oslo'))
      const input = { ...sample('submission'), sources: [`${landing}/customers.csv`] }
      expect(await execute(input)).toMatchObject({ version: 1, at: '2024-05-01T06:30:00Z', timeSource: 'option' })
      expect(await execute(input)).toMatchObject({ version: 1, committed: false, rows: 1 })
    })

    it('stops at the first refused batch, as the command does', async () => {
      const { land, execute, table, landing } = await rehearse()
      for (const [day, text] of [one('Oslo'), DUPLICATE, one('Rome')].entries())
        await land(`c_2024-05-0${day + 1}.csv`, text)
      expect(await execute({ sources: [landing] })).toMatchObject({ error: 'RefusalError' })
      expect(await citiesIn(table)).toEqual(['Oslo'])
    })
  })

  it('fails a wrong input with the reason', async () => {
    const { execute } = await rehearse()
    for (const [input, reason] of [
      [{}, 'must be an S3 "Object Created" event'],
      [null, 'must be an S3 "Object Created" event'],
      [{ sources: [] }, 'sources'],
      [{ sources: ['customers.csv'] }, 'must start with s3://'],
      [{ sources: ['s3://b/k'], alowDeletes: true }, 'alowDeletes'],
      [{ sources: Array(9000).fill('s3://b/key') }, 'name their folder'],
      [objectCreated('s3://elsewhere/c.csv'), 'is not under'],
    ]) {
      expect(await execute(input)).toEqual({ error: 'UsageError', cause: expect.stringContaining(reason) })
    }
  })
})
