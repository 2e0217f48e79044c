import { expect, test } from 'vitest'
import { readConfigFile } from '../../lib/config/file.js'
import { parseConfig } from '../../lib/config/parse.js'
import { resolveConfig, resolveWithMode } from '../../lib/config/resolve.js'
import { scratch } from '../support/scd2.js'

test('defaults follow from other fields, and a result is a valid input', () => {
  const config = parseConfig({ key: ['id'], operationColumn: 'op', deletes: 'flag' })
  expect(config).toMatchObject({
    mode: 'changes',
    deletedColumn: 'is_deleted',
    currentColumn: 'is_current',
    maxDeleteRatio: 0.2,
  })
  expect(JSON.stringify(parseConfig(JSON.parse(JSON.stringify(config))))).toBe(JSON.stringify(config))
})

test.each([
  'ignor: no such field. Did you mean "ignore"?',
  'validity.opnEnd: no such field. Did you mean "openEnd"?',
  'deletes: Invalid option',
  'key: must be a list of columns',
  'timeZone: "Mars/Olympus" is not an IANA name',
  'validity.endOffset: must be whole days',
  'types.n: "lonk" is not one of',
  'overwrite: "a" is also in track',
])('all mistakes are reported together: %s', (mistake) => {
  const validity = { type: 'date', opnEnd: '9999-12-31', endOffset: '1 hour' }
  const input = {
    ignor: ['a'],
    deletes: 'drop',
    timeZone: 'Mars/Olympus',
    types: { n: 'lonk' },
    track: ['A'],
    overwrite: ['a'],
    validity,
  }
  expect(() => parseConfig(input)).toThrow(mistake)
})

test.each([
  [{ scope: ['shop'] }, 'scope: "shop" is not in the key'],
  [{ scope: ['ID'] }, 'scope: must leave out a column of the key'],
  [{ fillNulls: ['id'] }, 'fillNulls: "id" is also in key'],
  [{ formats: { t: 'epoch' } }, 'epoch-nanos'],
  [{ formats: { t: 'base64' }, types: { T: 'date' } }, 'formats.t: a column of type date cannot be read as base64'],
  [{ formats: { t: 'yyyy-MM HH' } }, 'has no day'],
  [{ truncateValues: ['t'] }, 'truncateValues: needs an operationColumn'],
  [{ operationColumn: 'op', beforeValues: ['x'], truncateValues: ['X'] }, 'is also in truncateValues'],
  [{ deletedAtColumn: 'gone', track: ['gone'] }, 'deletedAtColumn: "gone" is also in track'],
  [{ importTimeZone: 'Mars/Olympus' }, 'importTimeZone'],
  [{ sequenceColumn: [] }, 'sequenceColumn'],
])('refuses the settings %j', (settings, mistake) => {
  expect(() => parseConfig({ key: ['id'], ...settings })).toThrow(mistake)
})

test.each([
  ['key', { key: ['other'] }],
  ['validity.type', { validity: { type: 'date' } }],
  ['validity.endOffset', { validity: { endOffset: '1 second' } }],
  ['deletes', { deletes: 'marker' }],
  ['idColumn', { idColumn: 'sk' }],
  ['currentColumn', { currentColumn: null }],
])('a later configuration cannot change %s', async (field, change) => {
  const stored = parseConfig({ key: ['id'] })
  await expect(resolveConfig({ config: stored, state: {} }, { config: { key: ['id'], ...change } })).rejects.toThrow(
    `${field}: the table has`,
  )
})

test('another spelling of the same meaning is no change, and flags hold for one call', async () => {
  const stored = parseConfig({ key: ['id'], validity: { endOffset: '1 day' } })
  const config = { key: ['ID'], ignore: ['a'], validity: { endOffset: '24 hours' } }
  expect(await resolveConfig({ config: stored, state: {} }, { config })).toMatchObject({ ignore: ['a'] })
  expect(await resolveConfig({ config: stored, state: {} }, { key: ['Id'], mode: 'changes' })).toBe(stored)
  expect(await resolveConfig(undefined, { key: ['id'], mode: 'changes' })).toMatchObject({ mode: 'changes' })
})

test('a mode that a table was created with holds until a configuration with none is given again', async () => {
  const config = { key: ['id'] }
  const { config: stored, modeIsOfCall } = await resolveWithMode(undefined, { config, mode: 'changes' })
  const table = { config: stored, state: { modeIsOfCall } }
  expect(await resolveConfig(table, {})).toMatchObject({ mode: 'changes' })
  expect(await resolveConfig(table, { config })).toMatchObject({ mode: 'snapshot' })
})

test('YAML keeps text that looks like a null or a number', () => {
  const text = '\ufeffkey: [2020]\r\nonly: {zip: 01234, gone: null}\r\ncsv: {nullValues: [NULL, ""]}\r\n'
  const file = scratch().write('config.yaml', Buffer.from(text, 'utf16le'))
  expect(readConfigFile(file)).toEqual({
    key: ['2020'],
    only: { zip: '01234', gone: null },
    csv: { nullValues: ['NULL', ''] },
  })
})
