/**
 * Versions and evidence together give back a key's observations. A snapshot is taken to have seen the version that
 * covers its time, so it needs evidence only where it saw something else, or nothing. Every change has evidence.
 */
import { partitionPoint } from '../columns/keys.js'
import { type Cells, isUnseen, NULL } from './cells.js'
import type { Tick, Time } from './clock.js'
import { agreeWithVersions } from './format-1.js'
import {
  compareObservations,
  compareValues,
  type Frame,
  keptCells,
  type Observation,
  observationOf,
  type Snapshot,
  type Sweeps,
  type Version,
} from './model.js'
import { seenUnder } from './rules.js'
import type { Former, Timeline } from './timeline.js'

export type Evidence = { time: Time } & (
  | {
      of: 'observation'
      observation: Observation
      /** Its cells follow from the version that covers it, so they are not stored again. */
      held: boolean
    }
  /** The snapshot of this time did not see the key. */
  | { of: 'gap' }
  /** What the version that covers this time held until then. */
  | { of: 'former'; cells: Cells }
)

const EVIDENCE_ORDER = { former: 0, gap: 1, observation: 2 }

export function compareEvidence(a: Evidence, b: Evidence): number {
  if (a.of === 'observation' && b.of === 'observation') return compareObservations(a.observation, b.observation)
  return compareValues(a.time, b.time) || EVIDENCE_ORDER[a.of] - EVIDENCE_ORDER[b.of]
}

/** What the table shows of a key. Both lists are sorted. */
export interface Shown {
  versions: readonly Version[]
  formers: readonly Former[]
}

export function shownBy(versions: readonly Version[], evidence: readonly Evidence[], { clock }: Frame): Shown {
  const formers: Former[] = []
  for (const one of evidence) if (one.of === 'former') formers.push({ until: clock.tickOf(one.time), cells: one.cells })
  return { versions, formers }
}

/** The version or marker that covers a tick, as it was then. */
export function versionAt({ versions, formers }: Shown, tick: Tick): Version | undefined {
  const version = versions[partitionPoint(versions.length, (index) => versions[index].start <= tick) - 1]
  if (!version || (version.end !== undefined && tick >= version.end)) return undefined
  if (formers.length === 0) return version
  const former = formers.at(partitionPoint(formers.length, (index) => formers[index].until <= tick))
  return former && (version.end === undefined || former.until < version.end)
    ? { ...version, cells: former.cells }
    : version
}

/** What an observation is taken to have seen, if no evidence has its cells. */
function impliedCells({ time, rules }: Observation, shown: Shown, frame: Frame): Cells | undefined {
  const { clock, grid } = frame
  const version = versionAt(shown, clock.tickOf(time))
  if (!version || version.marker) return undefined
  let { cells } = version
  if (rules.lacked.length > 0) {
    cells = grid.with(cells, rules.lacked, (column) => (grid.isNull(version.cells, column) ? undefined : NULL))
  }
  return seenUnder(rules, cells, grid)
}

/** A version has the ignored cells of the row that started it. Those of a snapshot's other rows are not kept. */
function losesIgnored({ kind, time, rowTime, rules }: Observation, shown: Shown, { clock }: Frame): boolean {
  if (kind !== 'snapshot' || rules.ignored.length === 0) return false
  return versionAt(shown, clock.tickOf(time))?.start !== clock.tickOf(rowTime ?? time)
}

function withImpliedCells(observation: Observation, shown: Shown, frame: Frame): Observation {
  const cells = impliedCells(observation, shown, frame)
  return { ...observation, cells, isPartial: losesIgnored(observation, shown, frame) }
}

/** What a snapshot is taken to have observed of a key, if no evidence says otherwise. */
export function impliedBy({ time, rules, whole }: Snapshot, shown: Shown, frame: Frame): Observation | undefined {
  const observation = withImpliedCells(observationOf('snapshot', time, undefined, rules), shown, frame)
  return whole || observation.cells !== undefined ? observation : undefined
}

/** The observations behind stored versions and their sorted evidence, in order. */
export function recall(shown: Shown, evidence: readonly Evidence[], sweeps: Sweeps, frame: Frame): Observation[] {
  const observations = [...sweeps.truncates]
  const told = evidence.length > 0 && sweeps.snapshots.length > 0 ? new Set<Time>() : undefined
  for (const one of evidence) {
    if (one.of === 'gap' || (one.of === 'observation' && one.observation.kind === 'snapshot')) told?.add(one.time)
    if (one.of !== 'observation') continue
    const { observation, held } = one
    observations.push(held ? withImpliedCells(observation, shown, frame) : observation)
  }
  for (const snapshot of sweeps.snapshots) {
    const observation = told?.has(snapshot.time) ? undefined : impliedBy(snapshot, shown, frame)
    if (observation) observations.push(observation)
  }
  if (observations.length === 0) return observations
  return agreeWithVersions(observations.sort(compareObservations), (tick) => versionAt(shown, tick), frame)
}

/** What must be stored, in order, for `recall` to give a timeline's observations back. */
export function evidenceFor(timeline: Timeline, snapshots: readonly Snapshot[], frame: Frame): Evidence[] {
  const evidence: Evidence[] = []
  let next = 0
  const noteGapsBefore = (time: Time | undefined) => {
    for (; next < snapshots.length && (time === undefined || snapshots[next].time < time); next++) {
      if (impliedBy(snapshots[next], timeline, frame)) evidence.push({ of: 'gap', time: snapshots[next].time })
    }
  }
  for (const step of timeline.steps) {
    const { kind, time, rowTime, cells, rules } = step.observation
    if (kind === 'truncate') continue
    const observation =
      step.early || rowTime === undefined ? step.observation : { ...step.observation, rowTime: undefined }
    const implied = impliedCells(observation, timeline, frame)
    const held = cells !== undefined && implied !== undefined && isHeld(observation, cells, implied, timeline, frame)
    if (kind === 'snapshot') {
      noteGapsBefore(time)
      const snapshot = snapshots[next]?.time === time ? snapshots[next++] : undefined
      const isImplied = held || (cells === undefined && implied === undefined && snapshot?.whole)
      if (isImplied && !step.early && snapshot?.rules.id === rules.id) continue
    }
    const kept =
      held || !observation.isPartial ? observation : { ...observation, cells: keptCells(observation, frame.grid) }
    evidence.push({ of: 'observation', time, observation: kept, held })
  }
  noteGapsBefore(undefined)
  for (const { until, cells } of timeline.formers)
    evidence.push({ of: 'former', time: frame.clock.timeOf(until), cells })
  return evidence.length > 1 ? evidence.sort(compareEvidence) : evidence
}

function isHeld(observation: Observation, cells: Cells, implied: Cells, shown: Shown, frame: Frame): boolean {
  const { kind, rules, isPartial } = observation
  const { grid, remembered } = frame
  // A version is overwritten in place. But a change must be known whole, to tell a repeat from a contradiction.
  if (kind !== 'snapshot' && rules.overwritten.length > 0) return false
  if (cells === implied) return true
  const isKept = (column: number) => {
    if (kind !== 'snapshot') return true
    if (rules.overwritten.includes(column)) return remembered.includes(column)
    return !(
      rules.ignored.includes(column) &&
      (isPartial || isUnseen(cells, column) || losesIgnored(observation, shown, frame))
    )
  }
  return grid.all.every((column) => sameSight(cells, implied, column, rules.json, grid) || !isKept(column))
}

function sameSight(a: Cells, b: Cells, column: number, json: readonly number[], grid: Frame['grid']): boolean {
  return isUnseen(a, column) === isUnseen(b, column) && grid.same(a, b, column, json)
}

/** For two that `compareEvidence` does not tell apart. */
export function sameEvidence(a: Evidence, b: Evidence, { grid }: Frame): boolean {
  const sameCells = (ours: Cells | undefined, theirs: Cells | undefined) =>
    ours === theirs ||
    (ours !== undefined &&
      theirs !== undefined &&
      grid.all.every((column) => sameSight(ours, theirs, column, [], grid)))
  if (a.of === 'former' && b.of === 'former') return sameCells(a.cells, b.cells)
  if (a.of !== 'observation' || b.of !== 'observation') return true
  const [ours, theirs] = [a.observation, b.observation]
  const alike = ours.kind === theirs.kind && ours.rules.id === theirs.rules.id && ours.rowTime === theirs.rowTime
  return alike && a.held === b.held && (a.held || sameCells(ours.cells, theirs.cells))
}
