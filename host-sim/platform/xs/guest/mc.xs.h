/* Stands in for the header of identifiers that the SDK generates for the kernels. preload.c gives their values. */
extern const int xsID_buffer, xsID_byteOffset, xsID_length, xsID_Uint16Array;
