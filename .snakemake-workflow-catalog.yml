usage:
  mandatory-flags:
    desc: Install the package first, with `pip install .`; the workflow imports it.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
