"""Everything that imports pyHanko. Others come here through `casework.signing.pdfs`."""

import warnings

# pyHanko's own imports would print this in the middle of a command's output.
warnings.filterwarnings("ignore", message="DSA is deprecated", module="pyhanko")
