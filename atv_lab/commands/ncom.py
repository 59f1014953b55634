"""`atv ncom`."""

import sys
from argparse import Namespace

import numpy as np

from atv_drivers.ncom_log import decode_log, read_log


def run(arguments: Namespace) -> int:
    columns = decode_log(read_log(arguments.file), arguments.file)
    print(",".join(columns))
    row_format = ",".join(["%.16g"] * len(columns)) + "\n"
    for row in np.column_stack(list(columns.values())):
        sys.stdout.write((row_format % tuple(row.tolist())).replace("nan", ""))
    return 0
