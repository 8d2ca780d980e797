import type { ListingOptions } from '../../../../reporters/words/annotation.js'
import type { ObjdumpOptions } from '../../../analyze/annotate/objdump.js'
import type { Defaults } from '../../../config/keys.js'
import { HotdiffError } from '../../../errors.js'
import { ANNOTATING } from './flags.js'

/** The options for `annotate` and for `report --tui`: the annotate.* config keys, overridden by the flags. */
export function annotateDefaults(
  set: Defaults,
  flags: ListingOptions & ObjdumpOptions,
): ListingOptions & ObjdumpOptions {
  if (flags.prefixStrip !== undefined && flags.prefix === undefined)
    throw new HotdiffError('bad-option', '--prefix-strip needs --prefix, the folder to put in their place.')
  return {
    objdump: set['annotate.objdump'],
    disassemblerStyle: set['annotate.disassembler_style'],
    show: set['annotate.show_total_period']
      ? 'period'
      : set['annotate.show_nr_samples']
        ? 'samples'
        : undefined,
    source: !set['annotate.hide_src_code'],
    lineNumbers: set['annotate.show_linenr'],
    offsets: set['annotate.use_offset'],
    ...(flags.percentType && { show: undefined }),
    ...Object.fromEntries(Object.entries(flags).filter(([name]) => ANNOTATING.includes(name))),
  }
}
