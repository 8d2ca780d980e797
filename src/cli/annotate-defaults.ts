import type { ListingOptions } from '../../reporters/annotation.js'
import type { ObjdumpOptions } from '../annotate/objdump.js'
import type { Defaults } from '../config/keys.js'

/** The annotate.* keys as options, for the command and for the browser. */
export function annotateDefaults(set: Defaults): ListingOptions & ObjdumpOptions {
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
  }
}
