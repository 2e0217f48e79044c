import type { TestProject } from 'vitest/node'
import { skipLoudly } from '../../support/skip.js'
import { answers, startServer } from './server.js'

declare module 'vitest' {
  export interface ProvidedContext {
    /** Empty where LocalStack cannot be had. */
    localstack: string
  }
}

/** Starts LocalStack for this project's tests, unless LOCALSTACK_ENDPOINT names one that is already running. */
export default async function setup(project: TestProject) {
  const given = process.env.LOCALSTACK_ENDPOINT
  if (given) {
    if (!(await answers(given, 'localstack'))) throw new Error(`LOCALSTACK_ENDPOINT: no LocalStack answers at ${given}`)
    return project.provide('localstack', given)
  }
  try {
    const { endpoint, stop } = await startServer('localstack')
    project.provide('localstack', endpoint)
    return stop
  } catch (error) {
    const advice = 'Install Python 3.13, or set LOCALSTACK_ENDPOINT to a LocalStack that you run.'
    const warn = () => skipLoudly('every test of S3 and of the pipeline on AWS', error, advice)
    project.provide('localstack', '')
    warn()
    // Again at the end, where it will be seen.
    return warn
  }
}
