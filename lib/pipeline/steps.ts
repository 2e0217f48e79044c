/** A batch and a mending have steps of the same form, so one state machine runs both. */
import { merge } from '../steps/merge.js'
import type { Run } from '../steps/messages.js'
import { seal, split } from '../steps/validate.js'

/** Loaded on demand, as few runs mend. */
export const mendings = () => import('../upkeep/mend.js')

export async function stepsOf(run: Run) {
  return run.mends ? (await mendings()).MEND_STEPS : { split, seal, merge }
}
