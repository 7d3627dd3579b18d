{
  "domain": "south.example",
  "masterKey": "17j2rTkeijzUs0DexG9CAZnHgN8/xOB+D+FVUbbxD1Y=",
  "securityManager": {
    "url": "http://127.0.0.1:7512"
  },
  "dc": {
    "id": "dc2",
    "port": 7523,
    "enrolmentToken": "hansa_dc_MvNVMzcsliwK_l0NqDDVJnYdWHBclcQ_CadqVgfa-tk",
    "blobs": {
      "directory": "data/blobs"
    }
  }
}