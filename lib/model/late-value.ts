import { CfnParameter, IResolvable, Stack, Token, Tokenization } from 'aws-cdk-lib';
import { ExternalValue } from './external-value';

/** The stage that binds a parameter. */
export interface BindingStage {
  addStack(stack: Stack): void;
}

/** Makes the value for a parameter that is being bound. */
export type ValueMaker = (parameter: CfnParameter, stage: BindingStage) => string | ExternalValue;

/** An entry of `stage.parameters` that has no text yet, so that only `bindParameter()` can take it. */
export class LateValue implements IResolvable {
  /** The one that a string stands for. Throws if it is only a part of the string. */
  public static in(text: string): LateValue | undefined {
    const fragments = Tokenization.reverseString(text);
    const late = fragments.tokens.find((token) => token instanceof LateValue);
    if (late !== undefined && fragments.length > 1) {
      throw late.misuse('is joined with other text');
    }
    return late;
  }

  public readonly creationStack: string[] = [];

  /** @param origin says where it is written, and what */
  constructor(
    private readonly key: string,
    private readonly origin: string,
    public readonly make: ValueMaker,
  ) {}

  public resolve(): never {
    throw this.misuse('has reached a template');
  }

  public toString(): string {
    return Token.asString(this, { displayHint: this.key.replace(/\W/g, '') });
  }

  private misuse(what: string): Error {
    const entry = /^[A-Za-z_]\w*$/.test(this.key) ? `.${this.key}` : `[${JSON.stringify(this.key)}]`;
    return new Error(
      `${this.origin} ${what}, but has no text while the app is synthesized; give it to a CfnParameter with ` +
        `stage.bindParameter(parameter, stage.parameters${entry}), and use that parameter's valueAsString`,
    );
  }
}
