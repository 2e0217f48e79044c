import { isLargeScan } from '../query/scan.js'
import { openStorage } from '../storage/open.js'
import { type Verification, verify } from '../upkeep/verify.js'
import { Threads } from './threads.js'

/** Worker threads read the rows of a large table. */
export async function verifyLocally(location: string): Promise<Verification> {
  let started: Threads | undefined
  try {
    return await verify(location, openStorage, ({ state, version }) => {
      if (!isLargeScan(state.files)) return undefined
      started ??= new Threads()
      const threads = started
      return { width: threads.width, run: (check) => threads.call('check', { location, version, check }) }
    })
  } finally {
    await started?.close()
  }
}
