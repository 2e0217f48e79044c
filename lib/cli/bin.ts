#!/usr/bin/env node
import { fileURLToPath } from 'node:url'
import { compileBundle, runBundle } from '../run/bundles.js'

const [command, worker] = ['command', 'worker'].map((name) =>
  fileURLToPath(new URL(`bundles/${name}.cjs`, import.meta.url)),
)

runBundle(command, () => [command, worker].forEach(compileBundle))
