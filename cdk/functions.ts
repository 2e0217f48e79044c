/** The three functions, each with a role that reaches only what its step needs. */
import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Duration, RemovalPolicy, Stack, Stage } from 'aws-cdk-lib'
import { type IRole, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda'
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs'
import { Construct } from 'constructs'
import { type Deployment, type ShippedTable, TABLES_FILE } from '../lib/pipeline/deployment.js'
import { EVENT_SOURCE } from '../lib/pipeline/events.js'
import { PRIVATE, STAGING } from '../lib/table/files.js'
import { SOURCE_RECORD } from '../lib/table/source-record.js'
import { glueAccess } from './catalogs.js'
import { acknowledge } from './nag.js'
import { grantAccess, type Places } from './places.js'
import type { StepFunctions } from './props.js'
import type { Settings } from './settings.js'
import { hashOf } from './tables.js'

export const FUNCTION_TIMEOUT = Duration.minutes(15)

/** The same path from `cdk/` and from the bundle in `dist/`. */
const BUNDLES = fileURLToPath(new URL('../dist/functions', import.meta.url))

const OWN_FOLDERS = ['data/', 'metadata/', PRIVATE]

export function makeFunctions(scope: Construct, settings: Settings, places: Places): StepFunctions {
  const stack = Stack.of(scope)
  const deployment = deploymentOf(stack, settings, places)
  const code = Code.fromAsset(settings.many ? withTables(scope, settings.tables) : BUNDLES)

  function make(id: string) {
    const step = new Construct(scope, id)
    const role = new Role(step, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') })
    const logGroup = new LogGroup(step, 'Logs', {
      retention: settings.logRetention ?? RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    })
    logGroup.grantWrite(role)
    const lambda = new LambdaFunction(step, 'Function', {
      description: `The ${id.toLowerCase()} step of ${scope.node.path}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code,
      handler: `${id.toLowerCase()}.handler`,
      memorySize: settings.memoryMiB,
      reservedConcurrentExecutions: settings.reservedConcurrency,
      timeout: FUNCTION_TIMEOUT,
      role,
      logGroup,
      environment: { SCD2_DEPLOYMENT: stack.toJsonString(deployment) },
    })
    acknowledge(
      role,
      'IAM5',
      "Each wildcard stands for this deployment's tables, or the objects in one of their folders.",
    )
    acknowledge(lambda, 'L1', 'The runtime is pinned to the one that the bundles are built for.')
    return { role, lambda }
  }

  const [validate, merge, commit] = ['Validate', 'Merge', 'Commit'].map(make)
  grantStorage({ validate: validate.role, merge: merge.role, commit: commit.role }, settings, places)
  const putEvents = { actions: ['events:PutEvents'], resources: [deployment.eventBus] }
  for (const { role } of [validate, commit]) {
    role.addToPolicy(
      new PolicyStatement({ ...putEvents, conditions: { StringEquals: { 'events:source': EVENT_SOURCE } } }),
    )
  }
  const inGlue = glueAccess(stack, settings.tables, settings.glue)
  if (inGlue) commit.role.addToPolicy(inGlue)
  settings.catalogSecret?.grantRead(commit.role)
  return { validate: validate.lambda, merge: merge.lambda, commit: commit.lambda }
}

function deploymentOf(stack: Stack, settings: Settings, { landing, table, taskLists }: Places): Deployment {
  const { many, tables, taskBytes, maxBatches, glue, metricsByTable } = settings
  return {
    table: table.uri,
    landing: landing.uri,
    tables: many ? [] : tables.map(({ config: _, ...rest }) => rest),
    taskBytes,
    maxBatches,
    taskLists: taskLists?.uri,
    kms: landing.key && true,
    glue,
    catalogSecret: settings.catalogSecret?.secretArn,
    eventBus: settings.eventBus?.eventBusArn ?? stack.formatArn({ service: 'events', resource: 'event-bus/default' }),
    metricsByTable,
  }
}

/** Many configurations would outgrow the template, so they are shipped with the code, and change with it at once. */
function withTables(scope: Construct, tables: ShippedTable[]): string {
  const folder = join((Stage.of(scope) as Stage).assetOutdir, `scd2-functions.${hashOf(tables)}`)
  rmSync(folder, { recursive: true, force: true })
  cpSync(BUNDLES, folder, { recursive: true })
  writeFileSync(join(folder, TABLES_FILE), JSON.stringify(tables))
  return folder
}

function grantStorage(roles: Record<keyof StepFunctions, IRole>, { many }: Settings, places: Places): void {
  const { landing, table, taskLists } = places
  const inTables = (...folders: string[]) => folders.map((folder) => (many ? `*/${folder}` : folder))
  // Beside many tables lie the turns, and the record of the files that are no table's.
  const beside = (...folders: string[]) => (many ? folders : [])
  const own = inTables(...OWN_FOLDERS)
  const tag = many ? inTables(STAGING) : []

  grantAccess(roles.validate, landing, { read: [''] })
  grantAccess(roles.validate, table, {
    read: [...own, ...beside(SOURCE_RECORD)],
    write: [...inTables(STAGING, SOURCE_RECORD), ...beside(STAGING, SOURCE_RECORD)],
    remove: [...inTables(STAGING), ...beside(STAGING)],
    tag: [...tag, ...beside(STAGING)],
  })
  if (taskLists) grantAccess(roles.validate, taskLists, { write: [''] })
  grantAccess(roles.merge, table, { read: own, write: inTables('data/', `${PRIVATE}evidence/`, STAGING), tag })
  grantAccess(roles.commit, table, {
    read: own,
    write: [...own, ...beside(STAGING)],
    remove: [...own, ...beside(STAGING)],
    tag: [...tag, ...beside(STAGING)],
  })
}
