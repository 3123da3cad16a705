import { isDeepStrictEqual } from 'node:util';
import { Resource } from '../ministack/deployed';
import { Place, samePlace } from '../support/arn';
import { AwsError } from '../support/errors';
import { DeployedPipeline } from './deployed-pipeline';
import { Engine } from './engine';
import { readDefinition } from './read-definition';
import { PipelineServices } from './services';

const LONGEST_BUILDSPEC = 25_600;

/** Keeps an engine for each deployed pipeline. */
export class Pipelines<Services extends PipelineServices = PipelineServices> {
  private readonly byArn = new Map<string, Engine<Services>>();
  private readonly seen = new Map<string, object>();

  constructor(readonly services: Services) {}

  get engines(): Engine<Services>[] {
    return [...this.byArn.values()];
  }

  find(place: Place, name: string | undefined): Engine<Services> {
    const found = this.engines.find(({ pipeline }) => samePlace(pipeline, place) && pipeline.name === name);
    if (!found) {
      throw new AwsError(
        'PipelineNotFoundException',
        `Account '${place.account}' does not have a pipeline with name '${name}'`,
      );
    }
    return found;
  }

  /** Follows what CloudFormation has created, changed or deleted. Throws, once, on a resource that AWS would refuse. */
  reconcile(): void {
    const { deployed } = this.services.cloud;
    for (const project of deployed.all('AWS::CodeBuild::Project')) {
      if (this.hasChanged(project)) {
        checkProject(project);
      }
    }

    const resources = deployed.all('AWS::CodePipeline::Pipeline');
    for (const [arn, engine] of this.byArn) {
      if (!resources.some((each) => each.arn === arn)) {
        engine.delete();
        this.byArn.delete(arn);
        this.seen.delete(arn);
      }
    }
    for (const resource of resources) {
      if (this.hasChanged(resource)) {
        this.createOrUpdate(resource);
      }
    }
  }

  private createOrUpdate(resource: Resource<'AWS::CodePipeline::Pipeline'>): void {
    const definition = readDefinition(resource, this.services.cloud.standIns);
    const existing = this.byArn.get(resource.arn);
    if (existing) {
      return existing.update(definition, String(resource.properties.RestartExecutionOnUpdate) === 'true');
    }
    const engine = new Engine(new DeployedPipeline(this.services, resource, definition));
    this.byArn.set(resource.arn, engine);
    // AWS always starts a new pipeline. With nothing pushed yet, that would only leave a failure for tests to skip.
    if (definition.stages[0].actions.every((action) => this.services.sources.hasRevision(resource, action))) {
      engine.start({ triggerType: 'CreatePipeline', triggerDetail: 'cloudformation.amazonaws.com' });
    }
  }

  private hasChanged({ arn, properties }: { arn: string; properties: object }): boolean {
    const before = this.seen.get(arn);
    this.seen.set(arn, properties);
    return !isDeepStrictEqual(before, properties);
  }
}

function checkProject({ name, properties }: Resource<'AWS::CodeBuild::Project'>): void {
  if ((properties.Source.BuildSpec?.length ?? 0) > LONGEST_BUILDSPEC) {
    throw new AwsError(
      'InvalidInputException',
      `The buildspec of ${name} is longer than ${LONGEST_BUILDSPEC} characters`,
    );
  }
}
