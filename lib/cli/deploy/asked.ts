import { realClock, timeOn } from '../../system/clock';
import { Host } from '../host';

/**
 * When a person asked for a command's work: as it started, or at their last answer. Its steps and earlier waves may
 * take long, and it must not then land over a release that was asked for meanwhile.
 */
export class Asked {
  /** ISO 8601. */
  public time = timeOn(realClock);

  /** The terminal, whose answers are now noted. */
  public at(host: Host): Host {
    const { confirm } = host;
    const noted = () => (this.time = timeOn(realClock));
    return { ...host, confirm: confirm && ((question) => confirm(question).finally(noted)) };
  }
}
