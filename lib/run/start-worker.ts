import { join } from 'node:path'
import { runBundle } from './bundles.js'

runBundle(join(import.meta.dirname, 'bundles/worker.cjs'))
