/** Proposes the settings of a feed of changes: its producer's, or else what the names of its columns suggest. */

import { isAmong } from '../columns/names.js'
import { feedColumns, listOf } from '../config/left-out.js'
import { lookUp } from '../sources/binding.js'
import { epochFormats, type Feed, type FeedSettings, holds, type Producer } from '../sources/producers/producer.js'
import type { Draft } from './draft.js'
import * as names from './names.js'
import { columnNamed, firstOf, type Sample, type SampledColumn, valuesOf } from './sample.js'
import { NULL } from './texts.js'
import { isDeclaredText } from './types.js'
import { namesOf } from './wording.js'

const DELETES = /^(d|del|deleted?|removed?)$/i
const UPSERTS = /^([iucr]|ins|upd|insert(ed)?|updated?|upsert|created?)$/i
const TIME = /^(\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})/

export function feedOf(sample: Sample): Feed {
  // A folder's column is no part of what the producer wrote.
  const inFiles = sample.columns.filter((column) => !isFolder(column))
  const widest = (column: SampledColumn) =>
    [...column.lineage].reduce((a, b) => (b[0].fields.length > a[0].fields.length ? b : a))[1]
  return {
    columns: inFiles
      .toSorted((a, b) => widest(a) - widest(b) || a.lineage.size - b.lineage.size)
      .map(({ name }) => name),
    values: (name) => firstOf(valuesOf(sample, columnNamed(sample, name) as SampledColumn), 1000),
  }
}

function isFolder({ lineage }: SampledColumn): boolean {
  return [...lineage].every(([sheet, index]) => index >= sheet.layout.fields.length)
}

export function operationIn(sample: Sample): SampledColumn | undefined {
  const isOperation = (value: string) => DELETES.test(value) || UPSERTS.test(value)
  return sample.columns.filter(names.namesOperation).find((column) => {
    const values = firstOf(valuesOf(sample, column), 20)
    return values.length > 0 && values.every(isOperation)
  })
}

/** The first column of times that has such a name. */
export function timeIn(sample: Sample, isNamed: (column: SampledColumn) => boolean): SampledColumn | undefined {
  const feed = feedOf(sample)
  const isTime = ({ name }: SampledColumn) => holds(feed, name, TIME) || name in epochFormats(feed, [name])
  return sample.columns.find((column) => isNamed(column) && !isFolder(column) && isTime(column))
}

export function isFilled({ batches }: Sample, column: SampledColumn): boolean {
  return batches.every((batch) => !batch.has(column) || !batch.cells(column).includes(NULL))
}

/** A producer that marks none may only be copying whole tables. */
export function marksDeletes(sample: Sample, producer: Producer): boolean {
  const { envelope, operationColumn, deletedAtColumn } = producer.settings(feedOf(sample))
  return [envelope, operationColumn, deletedAtColumn].some(Boolean)
}

/** Gives the feed's own columns their parts, and drops the rest of them. */
export function proposeRoles(draft: Draft, sample: Sample, producer: Producer | undefined): void {
  const feed = feedOf(sample)
  const {
    doubts = [],
    timeColumn,
    sequenceColumn,
    ...settings
  } = producer?.settings(feed) ?? settingsByName(sample, feed)
  const asOne = (columns: string | string[] | undefined) =>
    listOf(columns).length === 1 ? listOf(columns)[0] : columns
  draft.propose({ timeColumn: asOne(timeColumn) }, 'When each change happened.')
  draft.propose({ sequenceColumn: asOne(sequenceColumn) }, 'Orders the changes of one key that share a time.')
  draft.propose({ operationColumn: settings.operationColumn }, 'Marks deletes.')
  draft.propose(
    { beforeValues: settings.beforeValues },
    'Deletes that a row of the same key, time and sequence outranks.',
  )
  draft.propose({ fillValues: settings.fillValues }, 'What stands for a large value that did not change.')
  draft.propose(settings)
  for (const doubt of doubts) draft.doubt(doubt)
  if (!producer) return
  doubtCountedTimes(draft, sample, producer)
  const { config } = draft
  const own = sample.columns.filter(
    (column) =>
      producer.own.test(column.name) || (isFolder(column) && /^(partition|year|month|day|hour|dt)$/.test(column.name)),
  )
  const spare = own.filter(({ name }) => !isAmong(feedColumns(config), name) && !config.key.includes(name))
  const drop = spare.filter((column) => !config.envelope || isFolder(column)).map(({ name }) => name)
  draft.propose({ drop }, "The producer's own columns, which are not the row's.")
}

/** Debezium writes a date or a time as a number, and only its schema says so. */
function doubtCountedTimes(draft: Draft, sample: Sample, producer: Producer): void {
  if (!producer.name.startsWith('Debezium')) return
  const feed = feedOf(sample)
  const isTime = (column: SampledColumn) =>
    holds(feed, column.name, /^-?\d+$/) &&
    (names.namesMoment(column) || column.name in epochFormats(feed, [column.name]))
  const counted = sample.columns.filter(
    (column) =>
      column.type.kind === 'string' &&
      !isDeclaredText(column) &&
      !producer.own.test(column.name) &&
      !lookUp(draft.config.formats, column.name) &&
      !names.namesIdentifier(column) &&
      isTime(column),
  )
  if (counted.length === 0) return
  draft.doubt(
    `With no schema, dates and times come as numbers, as ${namesOf(counted)} may be. Give each its type and its format, such as date and epoch-days, or timestamp and epoch-micros.`,
  )
}

function settingsByName(sample: Sample, feed: Feed): FeedSettings {
  const operation = operationIn(sample)
  const operations = operation ? feed.values(operation.name).map((value) => value.toLowerCase()) : []
  const unusual = (usual: string[], pattern: RegExp) => {
    const others = operations.filter((value) => pattern.test(value) && !usual.includes(value))
    return others.length > 0 ? [...usual, ...new Set(others)] : undefined
  }
  const time = timeIn(
    sample,
    (column) => names.namesChangeTime(column) && !names.namesUpdateTime(column) && isFilled(sample, column),
  )
  return {
    operationColumn: operation?.name,
    deleteValues: unusual(['d', 'delete'], DELETES),
    upsertValues: unusual(['i', 'u', 'c', 'r', 'insert', 'update', 'upsert'], UPSERTS),
    deletedAtColumn: operation ? undefined : timeIn(sample, names.namesDeletionTime)?.name,
    timeColumn: time?.name,
    sequenceColumn: sample.columns.find((column) => names.namesSequence(column) && isFilled(sample, column))?.name,
    formats: epochFormats(feed, listOf(time?.name)),
  }
}
