"""``python -m pyomo_glpk_bc``."""

from pyomo_glpk_bc.launcher import main

if __name__ == "__main__":
    main()
