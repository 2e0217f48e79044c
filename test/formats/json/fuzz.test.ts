import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { RefusalError } from '../../../lib/errors.js'
import { search, seeded } from '../../support/random.js'
import { readEvents } from '../debezium/events.js'
import { filesOf } from '../debezium/truth.js'
import { readText } from '../text/read.js'

const { seed, numRuns: ROUNDS } = search(500, 1)
const random = seeded(seed)
const pick = (choices) => choices[random(choices.length)]

const TOKENS = [...'{}[]",:\\\n 019-', 'null', '""', '[]', '{}', '\\ud83d', '\xff', '\0']

/** Cuts the text off, drops some of it, puts a token in, or gives a member another value. */
function mutate(text: string): Buffer {
  const bytes = Buffer.from(text).toString('latin1')
  const at = random(bytes.length)
  const [head, tail] = [bytes.slice(0, at), bytes.slice(at)]
  const other = pick(['null', '7', '-1e99', '"x"', '"struct"', '"array"', '"bytes"', '[]', '{}', '[null]'])
  const revalued = head + tail.replace(/":("[^"\\]*"|[\w.-]+|\[[^[\]]*\]|\{[^{}]*\})/, `":${other}`)
  return Buffer.from(
    pick([head, head + tail.slice(1 + random(9)), head + pick(TOKENS) + tail, revalued, revalued]),
    'latin1',
  )
}

const orRefusal = (reading, round) =>
  reading.catch((error) => {
    if (!(error instanceof RefusalError)) throw new Error(`Round ${round}`, { cause: error })
  })

const scalar = () => pick([null, true, random(1000) - 500, 'plain', '', 'é"\\\n😀'])
const nested = () => pick([scalar, scalar, () => [scalar(), scalar()], () => ({ k: [scalar()] })])()
const rowOf = (_, id) => ({
  id,
  ...Object.fromEntries([...'abc'].filter(() => random(4)).map((name) => [name, nested()])),
})

/** Each form, and what `JSON.parse` makes of it. */
const FORMS = [
  [(rows) => JSON.stringify(rows, null, random(3)), (text) => JSON.parse(text)],
  [(rows) => JSON.stringify({ rows }, null, random(3)), (text) => JSON.parse(text).rows, 'rows'],
  [
    (rows) => rows.map((row) => JSON.stringify(row)).join('\n'),
    (text) =>
      text
        .split('\n')
        .filter((line) => line.trim())
        .map((line) => JSON.parse(line)),
  ],
]

it('damaged JSON is refused, or gives what JSON.parse does', async () => {
  let accepted = 0
  for (let round = 0; round < ROUNDS; round++) {
    const [write, parse, path] = pick(FORMS)
    const bytes = mutate(write(Array.from({ length: 6 }, rowOf)))
    const options = { name: 'a.json', keyColumns: ['id'], json: { path }, chunkBytes: pick([16, 99, 9999]) }
    const read = await orRefusal(readText(bytes, options), round)
    if (!read || read.total > 0 || read.rows.length === 0) continue
    // An object may take several lines where each line was meant to be one.
    const expected = read.layout.format === 'json' && parse === FORMS[2][1] ? undefined : parse(bytes.toString())
    expected?.forEach((row, index) => {
      const cells = Object.entries(row).map(([name, value]) => {
        const cell = read.rows[index][read.names.indexOf(name.trim())]
        return [name, typeof value === 'string' ? cell : JSON.parse(cell)]
      })
      expect(Object.fromEntries(cells), `Round ${round}`).toEqual(row)
    })
    expect(read.rows.length).toBe(expected?.length ?? read.rows.length)
    accepted++
  }
  expect(accepted).toBeGreaterThan(ROUNDS / 10)
  expect(accepted).toBeLessThan(ROUNDS * 0.7)
})

it('damaged events give rows, problems or a refusal', async () => {
  const lines = ['debezium-schemas', 'debezium-plain', 'debezium-flat', 'edge/feed'].map((folder) =>
    readFileSync(filesOf(folder)[0], 'utf8')
      .replace(/[\w+/]{200,}=*/g, 'AAAA')
      .split('\n'),
  )
  let faulty = 0
  for (let round = 0; round < ROUNDS; round++) {
    const from = random(12)
    const bytes = mutate(
      pick(lines)
        .slice(from, from + 2)
        .join('\n'),
    )
    const read = await orRefusal(readEvents(bytes, { keepBadRows: random(4) === 0 }), round)
    faulty += Number(!read || read.total > 0)
  }
  expect(faulty).toBeGreaterThan(ROUNDS / 4)
  expect(faulty).toBeLessThan(ROUNDS)
})

it('the kernel for plain lines agrees with the reader that it stands in for', async () => {
  const values = ['null', 'true', 'false', '0', '-12.50', '1E+5', '""', '"more than sixteen bytes of plain téxt"']
  values.push(String.raw`"\"\\\/\b\f\n\r\t"`, String.raw`"\u0041\u00e9\u6771\uD83D\ude00\u0000"`, String.raw`"a\"b\\"`)
  values.push(String.raw`" \u0022 \u005c \u000A "`, '"[ { "', String.raw`"\u00e9 \ud83d\ude00\u2028"`)
  const space = () => pick(['', '', ' '])
  const some = (make) => Array.from({ length: random(3) }, () => space() + make() + space()).join() || space()
  const array = () => `[${some(anyValue)}]`
  const object = () => `{${some(() => `${pick(values.filter((text) => text[0] === '"'))}:${space()}${anyValue()}`)}}`
  const anyValue = () => pick([array, object, ...Array(3).fill(() => pick(values))])()
  const member = (name) => `"${name}":${space()}${name === 'c' || random(50) === 0 ? anyValue() : pick(values)}`
  const line = () =>
    `{${pick(['abc', 'abc', 'cab', 'b'])
      .replace(/./g, (name) => member(name) + pick([',', ' , ']))
      .replace(/, ?$/, '')}}`
  for (let round = 0; round < ROUNDS; round++) {
    const lines = () => Array.from({ length: 5 }, line).join(pick(['\n', '\r\n', '\r']))
    const bytes = Buffer.concat([Buffer.from(`{"a":1,"b":2,"c":[3]}\n${lines()}\n`), mutate(lines())])
    const options = { name: 'a.jsonl', chunkBytes: pick([200, 9999]), pieceBytes: pick([100, 9999]) }
    // To mark what is absent is beyond the kernel.
    const [quick, usual] = await Promise.all(
      [false, true].map((markAbsent) => readText(bytes, { ...options, markAbsent })),
    )
    expect({ ...quick, chunks: 0 }, `Round ${round}`).toEqual({ ...usual, chunks: 0 })
  }
})
