import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type Browser, chromium } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { alter, merge, retract, rewind } from '../../lib/index.js'
import { ROOT, scratch, succeed } from '../support/scd2.js'
import { skipLoudly } from '../support/skip.js'
import { jsonLines, numbered, tableOf } from '../support/tables.js'

const onPath = (name: string) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name))
const executablePath =
  process.env.CHROMIUM || ['chromium', 'chromium-browser', 'google-chrome'].flatMap(onPath).find(existsSync)

if (!executablePath)
  skipLoudly(
    'every test of the report',
    new Error('No Chromium was found.'),
    'Install it, or set CHROMIUM to its path.',
  )

describe.skipIf(!executablePath)('the report', () => {
  let browser: Browser
  beforeAll(async () => {
    // No name resolves, so the browser's own errands stay on this machine.
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND'],
    })
  })
  afterAll(() => browser?.close())

  /** The page must load nothing else, and raise no error or dialog. */
  async function open(table: string, ...flags: string[]) {
    await succeed(['report', table, '--output', `${table}.html`, ...flags])
    const url = pathToFileURL(`${table}.html`).href
    const page = await browser.newPage()
    const troubles = []
    for (const event of ['pageerror', 'console', 'dialog']) page.on(event, (what) => troubles.push(String(what)))
    page.on('request', (request) => request.url() === url || troubles.push(request.url()))
    onTestFinished(() => expect(troubles).toEqual([]))
    await page.goto(url)
    return { page, texts: (selector: string) => page.locator(selector).allTextContents() }
  }

  test('lists rejected rows, alterations and retractions', async () => {
    const { table, folder, write } = scratch()
    write('in/2024-01-01.csv', 'id,n,junk\n1,5,a\n2,<b>six</b>,a')
    write('in/2024-01-02.csv', 'id,n,junk\n1,5,b')
    write('in/2024-01-03.csv', 'id,n,junk\n1,7,c')
    await merge(table, join(folder, 'in'), { config: { key: ['id'], types: { n: 'int' }, maxBadRows: 1 } })
    await alter(table, { remove: ['junk'] })
    await retract(table, { at: '2024-01-03' })
    const { texts } = await open(table)
    expect(await texts('#mendings td')).toEqual([
      ...['4', 'alter', 'junk removed', '1', '1'],
      ...['5', 'retract', '2024-01-03T00:00:00Z', '1', '1'],
    ])
    expect(await texts('#rejected td')).toEqual([
      '2024-01-01',
      '2024-01-01.csv line 3',
      expect.stringContaining('"n"'),
      '2,<b>six</b>,a',
    ])
  })

  test('shows batches in time order, the columns that change, and timelines that can be searched', async () => {
    const { table } = scratch()
    for (const folder of ['customers', 'late'])
      await succeed(['merge', table, join(ROOT, 'examples', folder), '--key', 'id'])
    const { page, texts } = await open(table)
    expect(await texts('#totals dd')).toEqual(['11', '1', '25', '6'])
    expect(await texts('#batches .axis span')).toEqual([1, 2, 3, 4, 5, 6].map((month) => `2024-0${month}-01`))
    expect(await texts('#columns li')).toEqual(['seats11', 'plan3', 'name1', 'city1'])

    await page.fill('#search', 'YORK')
    expect(await texts('summary bdi')).toEqual(['1002'])
    expect(await texts('td.changed')).toEqual(['team', '10', 'York', '14'])

    await page.fill('#search', 'basic')
    await page.selectOption('#order', 'key')
    await page.click('summary:has-text("1008")')
    expect(await page.textContent('details:has(summary:has-text("deleted")) tr + tr')).toContain(
      '2024-05-01Hazel Joinery',
    )
  })

  test('shows markup in names, keys and cells as text', async () => {
    const markup = '</script><!--<script><b id="made">&amp;"\'$&\u2028.'
    const rows = (text) => jsonLines([{ id: markup, [markup]: text }])
    const { table } = await tableOf({ key: ['id'] }, { '2024-01-01': rows('x'), '2024-01-02': rows(markup) }, 'jsonl')
    const { page, texts } = await open(table)
    expect(await texts('#columns bdi, summary bdi, th:last-child, td.changed')).toEqual(Array(4).fill(markup))
    expect(await page.locator('#made').count()).toBe(0)
  })

  test('says when timelines are a sample, which has the busiest key, and --where reaches any other', async () => {
    const first = `id,v\n${numbered(12_000, (id) => `${id},a`)}`
    const config = { key: ['id'], types: { id: 'int' }, mode: 'changes' }
    const { table } = await tableOf(config, { '2024-01-01': first, '2024-01-02': 'id,v\n7777,b' })
    const { page, texts } = await open(table)
    expect(await page.textContent('#timelines-note')).toContain('A sample of 3,001 of the 12,000 keys: one in 4')
    expect((await texts('summary bdi')).slice(0, 3)).toEqual(['7777', '0', '4'])
    await page.click('#more')
    expect(await texts('summary')).toHaveLength(100)
    expect(await (await open(table, '--where', 'id=3')).texts('summary bdi')).toEqual(['3'])
  })

  test('leaves out batches that were rewound, and copes with no keys', async () => {
    const { table } = await tableOf({ key: ['id'] }, { '2024-01-01': 'id\n1', '2024-01-02': 'id\n2' })
    await rewind(table, { toVersion: 1 })
    expect(await (await open(table, '--where', 'id=2')).texts('#totals dd')).toEqual(['0', '0', '0', '1'])
  })
})
