import type { CipherText } from 'node-seal/implementation/cipher-text.js';
import type { Encryptor } from 'node-seal/implementation/encryptor.js';
import type { Evaluator } from 'node-seal/implementation/evaluator.js';
import type { ParmsIdType } from 'node-seal/implementation/parms-id-type.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import type { Bfv } from './bfv.ts';

/** A sum of another party's ciphertexts times this party's plaintexts, and the reply that shows nothing of the latter. */
export class MaskedSum {
  readonly #evaluator: Evaluator;
  readonly #encryptor: Encryptor;
  readonly #level: ParmsIdType;
  readonly #sum: CipherText;
  readonly #scratch: CipherText;
  #empty = true;

  constructor(
    private readonly bfv: Bfv,
    publicKey: Uint8Array,
  ) {
    const { seal, context } = bfv;
    this.#evaluator = seal.Evaluator(context);
    this.#encryptor = seal.Encryptor(context, bfv.load(seal.PublicKey(), 'publicKey', publicKey));
    this.#level = context.firstParmsId;
    this.#sum = seal.CipherText();
    this.#scratch = seal.CipherText();
  }

  /** This and `encodePlain` give the transformed operands that `add` takes. */
  loadCipher(ciphertext: Uint8Array, out: CipherText): CipherText {
    this.#evaluator.cipherTransformToNtt(this.bfv.load(this.#scratch, 'fresh', ciphertext), out);
    return out;
  }

  encodePlain(values: Int32Array | Float64Array, out: PlainText): PlainText {
    this.#evaluator.plainTransformToNtt(this.bfv.encode(values), this.#level, out);
    return out;
  }

  add(cipher: CipherText, plain: PlainText): void {
    this.#evaluator.multiplyPlain(cipher, plain, this.#empty ? this.#sum : this.#scratch);
    if (!this.#empty) this.#evaluator.add(this.#sum, this.#scratch, this.#sum);
    this.#empty = false;
  }

  /** The sum plus `mask`. A new sum starts after it. */
  reply(mask: Float64Array): Uint8Array {
    const [evaluator, sum, reply] = [this.#evaluator, this.#sum, this.#scratch];
    // A fresh encryption, not a plain mask: else the key's holder could divide by its own ciphertext and read the plaintexts.
    this.#encryptor.encrypt(this.bfv.encode(mask), reply);
    if (!this.#empty) {
      evaluator.cipherTransformFromNtt(sum, sum);
      evaluator.add(reply, sum, reply);
    }
    this.#empty = true;
    // The noise depends on the plaintexts. The switch leaves it far below the rounding that it adds.
    while (reply.coeffModulusSize > 1) evaluator.cipherModSwitchToNext(reply, reply);
    return this.bfv.save(reply);
  }
}
