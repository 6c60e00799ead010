"""How near the best of 20 CMOTSA+ runs comes to the certified ends of the paper's cases."""

from cmotsa_lib.paper import cases, dispatch_tables
from cmotsa_lib.paper.companion import Companion

if __name__ == "__main__":
    book = Companion()
    runs = [(case.system, "cmotsa+", book.budget) for case in cases.PAPER_CASES]
    print(dispatch_tables.best_ends(book, runs, "Ends of the front").markdown())
