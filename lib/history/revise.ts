/** Changes one key's stored history: recalls its observations, edits them, plays them, and enters the difference. */
import { partitionPoint } from '../columns/keys.js'
import { type Answer, admit, admitted, type Call } from './admit.js'
import { BEGINNING, type Tick, type Time } from './clock.js'
import { noteDoubts } from './doubts.js'
import { type Evidence, evidenceFor, recall, type Shown, shownBy, versionAt } from './evidence.js'
import { horizonFor, lookBackFor, since, sweepsSince } from './horizon.js'
import { enterEvidence, enterFlagged, enterVersions, type Ledger } from './ledger.js'
import {
  compareObservations,
  everHeld,
  type Frame,
  type Observation,
  type Sweeps,
  type Version,
  type VersionRow,
} from './model.js'
import type { Rules } from './rules.js'
import { classify, play, type Step, type Timeline } from './timeline.js'

/** What a commit does to the keys of one scope. */
export interface Change extends Frame, Call {
  /** Today's. */
  rules: Rules
  before: Sweeps
  after: Sweeps
  /** The earliest time at which the two differ, if they do. */
  sweptFrom: Time | undefined
  /** The changes behind a key's last version are recalled too, so that their sequences can be checked. */
  looksBack: boolean
}

/** Both lists are sorted. */
export interface KeyHistory {
  versions: VersionRow[]
  evidence: Evidence[]
}

/** A key's history from its horizon on. */
interface Recalled {
  horizon: Time
  tick: Tick
  versions: VersionRow[]
  evidence: readonly Evidence[]
  /** The version that held just before the horizon. */
  seed: Version | undefined
  observations: Observation[]
}

export function recallFrom(horizon: Time, history: KeyHistory, change: Change): Recalled {
  const tick = change.clock.tickOf(horizon)
  const versions = history.versions.filter((one) => one.end === undefined || (one.end >= tick && everHeld(one)))
  const evidence = since(history.evidence, horizon)
  const shown = shownBy(versions, evidence, change)
  const observations = recall(shown, evidence, sweepsSince(change.before, horizon), change)
  return { horizon, tick, versions, evidence, seed: versionAt(shown, tick - 1n), observations }
}

/** Plays what is now known of a key from its horizon on, and enters the rows that this changes. */
export function replay(
  history: KeyHistory,
  { horizon, tick, versions, evidence, seed }: Recalled,
  observations: readonly Observation[],
  change: Change,
  ledger: Ledger,
): Timeline {
  const timeline = play(seed, observations, change)
  enterVersions(versions, timeline.versions, change.rules, change, ledger)
  const isGone = timeline.versions.length === 0
  if (change.deletes === 'flag' && isGone !== (versions.length === 0) && (!isGone || ledger.knowsFrom(BEGINNING))) {
    enterFlagged(history.versions, tick, isGone, ledger)
  }
  enterEvidence(evidence, evidenceFor(timeline, since(change.after.snapshots, horizon), change), change, ledger)
  return timeline
}

/** Adds a batch's sorted observations to a key's history. There are none if the batch left the key unseen. */
export function reviseKey(
  history: KeyHistory,
  delivered: readonly Observation[],
  change: Change,
  ledger: Ledger,
): void {
  const horizon = horizonOf(history, delivered, change)
  if (horizon === undefined || !ledger.knowsFrom(horizon)) return
  const recalled = recallFrom(horizon, history, change)
  const standing = withoutDisproved(recalled, delivered, change)
  const answers = admit(delivered, standing, change)
  let isNews = change.sweptFrom !== undefined
  answers.forEach((answer, index) => {
    if (answer.is === 'repeat') ledger.act(delivered[index], 'NOACTION', answer.rival.cells, answer.rival.cells)
    else if (answer.is === 'contradicts') ledger.contradict(delivered[index], answer.columns)
    else isNews = true
  })
  if (!isNews) return
  const observations = admitted(delivered, answers, standing, change.grid)
  const timeline = replay(history, recalled, observations, change, ledger)
  countActions(timeline, delivered, answers, recalled, change, ledger)
  noteDoubts(timeline, recalled.versions, delivered, change, ledger)
}

function horizonOf(history: KeyHistory, delivered: readonly Observation[], change: Change): Time | undefined {
  const { versions, evidence } = history
  const first = delivered.at(0)
  const time = earlierOf(first?.time, change.sweptFrom)
  if (time === undefined) return undefined
  const last = change.looksBack ? versions.at(-1) : undefined
  const horizon = horizonFor(earlierOf(time, last && change.clock.timeOf(last.start)) as Time, evidence, change)
  if (first?.rowTime === undefined) return horizon
  const shown = shownBy(versions.filter(everHeld), evidence, change)
  const mayMove = change.replace || since(evidence, horizon).length > 0 || !continues(first, shown, change)
  const from = mayMove ? lookBackFor(first.rowTime, time, change.before.snapshots, shown, evidence, change) : undefined
  if (from !== undefined) return horizonFor(from, evidence, change)
  // It cannot count, unless an observation earlier in its own tick makes the row a change.
  if (first.rowTime < horizon) first.rowTime = undefined
  return horizon
}

function earlierOf(a: Time | undefined, b: Time | undefined): Time | undefined {
  return a === undefined || (b !== undefined && b < a) ? b : a
}

/** Whether an observation agrees with the version that held before its tick. */
function continues({ time, cells, rules }: Observation, shown: Shown, { clock, grid }: Frame): boolean {
  const version = versionAt(shown, clock.tickOf(time) - 1n)
  return classify(version?.marker ? undefined : version?.cells, cells, rules, grid) === 'NOACTION'
}

/** An assumed end gives way to anything that is observed of its version. */
function withoutDisproved({ observations, versions }: Recalled, delivered: readonly Observation[], { clock }: Frame) {
  if (observations.length === 0) return observations
  return observations.filter(({ kind, time: assumed }) => {
    const flagged = kind === 'assumedEnd' && versions.find(({ end }) => end === clock.tickOf(assumed))
    return !flagged || !delivered.some(({ time }) => time > clock.timeOf(flagged.start) && time <= assumed)
  })
}

/** An observation is judged against the key's state just before it, and a replacement against what it replaces. */
function countActions(
  { steps }: Timeline,
  delivered: readonly Observation[],
  answers: readonly Answer[],
  { seed, observations }: Recalled,
  frame: Frame,
  ledger: Ledger,
): void {
  let formerly: Step[] | undefined
  let next = 0
  answers.forEach((answer, index) => {
    if (answer.is === 'repeat' || answer.is === 'contradicts') return
    const observation = delivered[index]
    const isOwn = (other: Observation) =>
      answer.is === 'new' ? other === observation : compareObservations(other, answer.rival) === 0
    while (!isOwn(steps[next].observation)) next++
    const { action, before, after } = steps[next++]
    if (answer.is === 'new') ledger.act(observation, action, before, after)
    else {
      formerly ??= play(seed, observations, frame).steps
      const replaced =
        formerly[partitionPoint(formerly.length, (at) => compareObservations(observations[at], answer.rival) < 0)].after
      const rules = { ...observation.rules, keepUnchanged: false }
      ledger.act(observation, classify(replaced, after, rules, frame.grid), replaced, after)
    }
  })
}
