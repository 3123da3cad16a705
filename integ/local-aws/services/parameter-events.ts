import { EventBus } from '../events/bus';
import { Service } from '../front/front';

/** Parameter Store tells EventBridge of each change. */
export function withParameterEvents(bus: EventBus, ssm: Service): Service {
  return async (request, forward) => {
    const response = await ssm(request, forward);
    if (/^(Put|Delete)Parameter$/.test(request.operation) && response.status < 400) {
      const { Version } = JSON.parse(response.body.toString() || '{}') as { Version?: number };
      const operation = request.operation === 'DeleteParameter' ? 'Delete' : Version === 1 ? 'Create' : 'Update';
      await bus.emit(request, 'aws.ssm', 'Parameter Store Change', [], { name: request.input.Name, operation });
    }
    return response;
  };
}
