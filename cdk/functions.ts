/** The three functions, each with a role that reaches only what its step needs. */
import { fileURLToPath } from 'node:url'
import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib'
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda'
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs'
import { Construct } from 'constructs'
import type { Deployment } from '../lib/pipeline/state.js'
import { PRIVATE, STAGING } from '../lib/table/files.js'
import { SOURCE_RECORD } from '../lib/table/source-record.js'
import { acknowledge } from './nag.js'
import { grantAccess, type Places } from './places.js'
import type { Settings } from './props.js'

export const FUNCTION_TIMEOUT = Duration.minutes(15)

/** The same path from `cdk/` and from the bundle in `dist/`. */
const BUNDLES = fileURLToPath(new URL('../dist/functions', import.meta.url))

const OWN_FOLDERS = ['data/', 'metadata/', PRIVATE]

export interface StepFunctions {
  readonly validate: LambdaFunction
  readonly merge: LambdaFunction
  readonly commit: LambdaFunction
}

export function makeFunctions(scope: Construct, settings: Settings, { landing, table }: Places): StepFunctions {
  const { trigger, taskBytes, glue } = settings
  const deployment: Deployment = { table: table.uri, landing: landing.uri, trigger, taskBytes, glue }
  const code = Code.fromAsset(BUNDLES)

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
      timeout: FUNCTION_TIMEOUT,
      role,
      logGroup,
      environment: { SCD2_DEPLOYMENT: Stack.of(scope).toJsonString(deployment) },
    })
    acknowledge(role, 'IAM5', "Each wildcard stands for the objects in one folder of this pipeline's own prefixes.")
    acknowledge(lambda, 'L1', 'The runtime is pinned to the one that the bundles are built for.')
    return { role, lambda }
  }

  const [validate, merge, commit] = ['Validate', 'Merge', 'Commit'].map(make)
  grantAccess(validate.role, landing, { read: [''] })
  grantAccess(validate.role, table, { read: OWN_FOLDERS, write: [STAGING, SOURCE_RECORD], remove: [STAGING] })
  grantAccess(merge.role, table, { read: OWN_FOLDERS, write: ['data/', `${PRIVATE}evidence/`, STAGING] })
  grantAccess(commit.role, table, { read: OWN_FOLDERS, write: OWN_FOLDERS, remove: OWN_FOLDERS })
  if (glue) commit.role.addToPolicy(glueAccess(Stack.of(scope), glue))
  return { validate: validate.lambda, merge: merge.lambda, commit: commit.lambda }
}

function glueAccess(stack: Stack, { database, table }: { database: string; table: string }): PolicyStatement {
  return new PolicyStatement({
    actions: ['glue:GetTable', 'glue:CreateTable', 'glue:UpdateTable', 'glue:CreateDatabase'],
    resources: ['catalog', `database/${database}`, `table/${database}/${table}`].map((resource) =>
      stack.formatArn({ service: 'glue', resource }),
    ),
  })
}
