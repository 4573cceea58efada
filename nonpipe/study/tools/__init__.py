"""What XCP-D, giga_connectome and HALFpipe did to a run, be it images or parcel time series."""
