import { App, Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Scd2Pipeline, type Scd2PipelineProps } from '../../cdk/index.js'

type Props = Partial<Scd2PipelineProps>

export function synth(props: Props | ((stack: Stack) => Props) = {}) {
  const stack = new Stack(new App({ context: { 'aws:cdk:disable-asset-staging': true } }), 'Test')
  const given = typeof props === 'function' ? props(stack) : props
  const pipeline = new Scd2Pipeline(stack, 'P', { config: { key: ['id'] }, ...given })
  return { stack, pipeline, template: Template.fromStack(stack) }
}

/** Joins CloudFormation's pieces, with `<LogicalId>` for what only a deployment knows. */
export function flatten(value) {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(flatten)
  if (value.Ref) return value.Ref === 'AWS::Partition' ? 'aws' : `<${value.Ref}>`
  if (value['Fn::GetAtt']) return `<${value['Fn::GetAtt'][0]}>`
  if (value['Fn::Join']) return flatten(value['Fn::Join'][1]).join(value['Fn::Join'][0])
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, flatten(inner)]))
}

export function propertiesOf(template: Template, type: string) {
  return Object.values(template.findResources(type)).map(({ Properties }) => flatten(Properties))
}

export function definitionOf(template: Template) {
  return JSON.parse(propertiesOf(template, 'AWS::StepFunctions::StateMachine')[0].DefinitionString)
}

/** Every statement that applies to the role of a function or of the state machine. */
export function statementsOf(template: Template, owner: 'Validate' | 'Merge' | 'Commit' | 'StateMachine') {
  return propertiesOf(template, 'AWS::IAM::Policy')
    .filter(({ Roles }) => Roles[0].includes(`${owner}Role`))
    .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
    .map((statement) => ({ ...statement, Action: [statement.Action].flat(), Resource: [statement.Resource].flat() }))
}
