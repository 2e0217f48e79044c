import { ensurePython } from './python.js'

/** Installing takes minutes on a new machine, which is longer than a test may. */
export default async function setup() {
  await ensurePython()
}
