import { randomUUID } from 'node:crypto'
import { storageContract } from './contract.js'

storageContract(() => `memory://${randomUUID()}`)
