/** What a configuration tells the readers of files. They know columns by the source's own names. */
import { isAmong, sameName } from '../columns/names.js'
import { columnsWithRules, feedColumns } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import type { SourceOptions } from '../formats/source.js'
import { metaColumns } from '../table/layout.js'
import { lookUp } from './binding.js'
import { filterOfText } from './filter-text.js'
import { setsRowsAside } from './rows.js'

export function sourceOptions(config: Config, importing: boolean, taskBytes: number): SourceOptions {
  const { key, operationColumn, types, only, except } = config
  const inSource = (names: string[]) => [
    ...names,
    ...Object.keys(config.rename).filter((from) => names.some((name) => sameName(name, config.rename[from]))),
  ]
  const needed = importing
    ? metaColumns(config).map(({ name }) => name)
    : [...feedColumns(config), ...Object.keys({ ...only, ...except })]
  const ofType = (type: RegExp) => inSource(Object.keys(types).filter((name) => type.test(lookUp(types, name) ?? '')))
  const named = [
    ...columnsWithRules(config),
    ...[key, needed, config.track ?? [], config.ignore, config.overwrite, config.drop].flat(),
  ]
  return {
    csv: config.csv,
    json: config.json,
    xlsx: config.xlsx,
    zip: config.zip,
    envelope: config.envelope,
    nullValues: config.nullValues,
    keepBadRows: !importing && setsRowsAside(config),
    markAbsent: !importing && config.fillAbsent,
    filter: importing ? undefined : filterOfText(config, inSource),
    expectedColumns: [...new Set([...inSource(key), ...Object.keys(config.rename)])],
    keyColumns: inSource(key),
    textColumns: ofType(/^\s*string\s*$/i),
    namedColumns: [...inSource(named), ...Object.keys(config.rename)],
    optionalColumn: operationColumn && inSource([operationColumn]).find((name) => isAmong(config.csv.columns, name)),
    cutNanoseconds: ofType(/^\s*time/i),
    unreadColumns: config.drop.filter((name) => !isAmong(inSource(needed), name)),
    pieceBytes: taskBytes,
    chunkBytes: taskBytes,
  }
}
